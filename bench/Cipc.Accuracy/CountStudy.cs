namespace Cipc.Accuracy;

/// <summary>Counts of the default shape. A run of real users is read at every size on its way to a million.</summary>
internal static class CountStudy
{
    public const int MostRealUsers = 1_000_000;

    // The batch's hashes stay in the processor's cache.
    private const int UsersPerBatch = 4096;

    private static readonly int[] RealSizes = [1, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000, MostRealUsers];

    public static SizeTrials[] Real(int runs) => Real(runs, (_, _, _) => { });

    /// <summary>Gives Redis the very identifiers of the first runs of <see cref="Real(int)"/>.</summary>
    public static (SizeTrials[] Ours, SizeTrials[] Theirs) AgainstRedis(int runs, RedisServer redis)
    {
        SizeTrials[] theirs = [.. RealSizes.Select(users => new SizeTrials(users))];
        var ours = Real(runs, (size, buffer, newUsers) =>
        {
            if (size == 0)
            {
                redis.Clear();
            }

            redis.Add(buffer, newUsers);
            theirs[size].Add(redis.Count(), redis.StoredBytes());
        });
        return (ours, theirs);
    }

    public static IEnumerable<SizeTrials> Synthetic(int runs)
    {
        var random = new Random(2);
        for (long users = 10L * MostRealUsers; users <= 1_000_000_000_000; users *= 10)
        {
            var trials = new SizeTrials(users);
            for (int run = 0; run < runs; run++)
            {
                trials.Add(CipcBitmap.From(default, SyntheticBitmap.Draw(default, users, random)));
            }

            yield return trials;
        }
    }

    private static SizeTrials[] Real(int runs, Action<int, byte[], ArraySegment<Range>> reachedSize)
    {
        var random = new Random(1);
        var population = new Population(MostRealUsers, random);
        SizeTrials[] trials = [.. RealSizes.Select(users => new SizeTrials(users))];
        for (int run = 0; run < runs; run++)
        {
            population.Renew(run);
            var builder = new BitmapBuilder(CipcKey.FromSeeded(random));
            for (int size = 0; size < RealSizes.Length; size++)
            {
                int added = size == 0 ? 0 : RealSizes[size - 1];
                var newUsers = new ArraySegment<Range>(population.Users, added, RealSizes[size] - added);
                for (int first = 0; first < newUsers.Count; first += UsersPerBatch)
                {
                    builder.AddRange(population.Buffer, newUsers.AsSpan(first, Math.Min(UsersPerBatch, newUsers.Count - first)));
                }

                trials[size].Add(builder.ToBitmap());
                reachedSize(size, population.Buffer, newUsers);
            }
        }

        return trials;
    }
}
