namespace Cipc.Accuracy;

/// <summary>Pairs of sets of every kind: a large A, and a B of which some share lies in A.</summary>
internal static class OverlapGrid
{
    public static readonly long[] Ratios = [1, 10, 100, 1000, 10_000, 100_000];

    /// <summary>From disjoint to nested. At a ratio of 1, nested sets are identical.</summary>
    public static readonly double[] Shares = [0, 0.01, 0.1, 0.5, 0.9, 0.99, 1];

    public static readonly long[] SmallSizes = [0, 1, 10, 100, 1000, 100_000];

    /// <summary>The cases of one ratio of sizes. An empty B stands beside an A of that many users.</summary>
    public static IEnumerable<(long A, long B, long Shared)> Cases(long ratio) =>
        (from small in SmallSizes
         from share in Shares
         select (Math.Max(1, small) * ratio, small, (long)Math.Round(share * small))).Distinct();
}
