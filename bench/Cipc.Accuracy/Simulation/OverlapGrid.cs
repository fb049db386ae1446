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

    /// <summary>Three sets, with B between A and C in size. None, half or all of each lies in the ones before.</summary>
    public static IEnumerable<FunnelCase> Funnels(long ratio)
    {
        foreach (long c in (long[])[0, 10, 1000])
        {
            long a = Math.Max(1, c) * ratio;
            long b = (long)(Math.Max(1, c) * Math.Sqrt(ratio));
            foreach (double share in (double[])[0, 0.5, 1])
            {
                long inAB = (long)(share * b);
                long inABC = (long)(share * c);
                yield return new FunnelCase(
                    "Grid", ("ABC", inABC), ("AB", inAB - inABC), ("A", a - inAB), ("B", b - inAB), ("C", c - inABC));
            }
        }
    }
}
