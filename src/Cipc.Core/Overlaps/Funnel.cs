namespace Cipc;

/// <summary>The users in all of the first k bitmaps, for each k. No estimate or end of an interval ever grows.</summary>
internal static class Funnel
{
    public const int MinSteps = 2;

    /// <summary>Each set doubles the parts to fit, and takes about six times as long. Six take about 50 ms.</summary>
    public const int MaxSteps = 6;

    /// <summary>The first step is the first bitmap's own count. A saturated bitmap leaves no estimate from its step on.</summary>
    public static UserCount[] Estimate(params ReadOnlySpan<BitPlanes> sets)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(sets.Length, MinSteps);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(sets.Length, MaxSteps);
        var steps = new UserCount[sets.Length];
        for (int step = 0; step < steps.Length; step++)
        {
            steps[step] = Overlap.Intersection(sets[..(step + 1)]);
        }

        // Each step was fitted by itself, so a later one can come out larger. Then the one with the wider interval gives way.
        int[] mostPreciseFirst = [.. Enumerable.Range(0, steps.Length)
            .Where(step => !steps[step].Saturated)
            .OrderBy(step => step == 0 ? -1 : steps[step].High - steps[step].Low)];
        foreach (var (rank, step) in mostPreciseFirst.Index())
        {
            foreach (int settled in mostPreciseFirst[..rank])
            {
                steps[step] = Combine(steps[step], steps[settled], settled < step ? Math.Min : Math.Max);
            }
        }

        return steps;
    }

    private static UserCount Combine(UserCount x, UserCount y, Func<long, long, long> pick) =>
        new(pick(x.Estimate!.Value, y.Estimate!.Value), pick(x.Low, y.Low), pick(x.High!.Value, y.High!.Value));
}
