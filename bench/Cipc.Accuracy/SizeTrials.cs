namespace Cipc.Accuracy;

/// <summary>The readings and stored sizes of sketches of one number of users.</summary>
internal sealed class SizeTrials(long users)
{
    private long _bytes;
    private double _unroundedUsers;

    public Trials Counts { get; } = new(users);

    public double MeanBytes => (double)_bytes / Counts.Runs;

    public int MostBytes { get; private set; }

    /// <summary>The estimator's own bias. Rounding to whole users adds up to half a user, which shows near 100 users.</summary>
    public double UnroundedBias => (_unroundedUsers / Counts.Runs / users) - 1;

    /// <summary>Bits × relative variance, which does not depend on the number of rows. Lower is better.</summary>
    public double Cost => 8 * MeanBytes * Counts.Error * Counts.Error;

    public bool MeetsTargets =>
        Counts is { Error: <= 0.0075, Coverage: >= 0.93 } && Math.Abs(UnroundedBias) < 0.001 && Cost <= 2.15;

    public void Add(CipcBitmap bitmap)
    {
        int[] levelCounts = bitmap.ToPlanes().LevelCounts();
        Counts.Add(Estimation.Count(bitmap.Shape, levelCounts, estimator: null));
        _unroundedUsers += MaximumLikelihood.Estimate(bitmap.Shape, levelCounts);
        MostBytes = Math.Max(MostBytes, bitmap.Bytes.Length);
        _bytes += bitmap.Bytes.Length;
    }

    public void Add(long estimate, long bytes)
    {
        Counts.Add(estimate);
        _bytes += bytes;
    }
}
