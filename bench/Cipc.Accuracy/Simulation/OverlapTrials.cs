namespace Cipc.Accuracy;

/// <summary>
/// Overlaps of two synthetic sets, by joint likelihood and by inclusion-exclusion on the same bitmaps. For new and returning
/// users, A is the history and B the period.
/// </summary>
internal sealed record OverlapTrials(
    Trials Both, Trials OnlyA, Trials OnlyB, Trials New, Trials Returning, Trials InclusionExclusion)
{
    public static OverlapTrials Run(BitmapShape shape, long usersA, long usersB, long shared, int runs, Random random)
    {
        var trials = new OverlapTrials(
            Both: new(shared),
            OnlyA: new(usersA - shared),
            OnlyB: new(usersB - shared),
            New: new(usersB - shared),
            Returning: new(shared),
            InclusionExclusion: new(shared));
        for (int run = 0; run < runs; run++)
        {
            var (a, b) = Draw(shape, usersA, usersB, shared, random);
            var overlap = Overlap.Estimate(a, b);
            trials.Both.Add(overlap.Both);
            trials.OnlyA.Add(overlap.OnlyA);
            trials.OnlyB.Add(overlap.OnlyB);

            var split = ReturningUsers.Of(Estimation.Count(shape, b.LevelCounts(), Estimator.Ml), overlap);
            trials.New.Add(split.New);
            trials.Returning.Add(split.Returning);

            double sides = Users(a) + Users(b);
            a.Or(b);
            trials.InclusionExclusion.Add((long)Math.Round(sides - Users(a)));
        }

        return trials;
    }

    public static (BitPlanes A, BitPlanes B) Draw(BitmapShape shape, long usersA, long usersB, long shared, Random random)
    {
        var both = SyntheticBitmap.Draw(shape, shared, random);
        var a = SyntheticBitmap.Draw(shape, usersA - shared, random);
        var b = SyntheticBitmap.Draw(shape, usersB - shared, random);
        a.Or(both);
        b.Or(both);
        return (a, b);
    }

    private static double Users(BitPlanes planes) => MaximumLikelihood.Estimate(planes.Shape, planes.LevelCounts());
}
