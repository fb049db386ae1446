namespace Cipc.Accuracy;

/// <summary>The error and coverage of overlaps, new users and funnels, in the default shape.</summary>
internal static class OverlapTables
{
    // A 95% interval that holds less often than this over 1,000 runs is too narrow by more than four standard errors.
    private const double LeastCoverage = 0.92;

    private static readonly (long A, long B, long Shared)[] ErrorCases =
    [
        (1_000_000, 1_000_000, 500_000),
        (1_000_000, 1_000_000, 100_000),
        (1_000_000, 1_000_000, 10_000),
        (1_000_000, 1000, 500),
        (1_000_050, 100, 50),
        (1000, 1000, 100),
    ];

    public static Table Errors(int runs)
    {
        var random = new Random(3);
        var rows = from sets in ErrorCases
                   let trials = OverlapTrials.Run(default, sets.A, sets.B, sets.Shared, runs, random)
                   select $"{sets.A:N0} | {sets.B:N0} | {sets.Shared:N0} | {trials.Both.Error:0.0%} | " +
                       $"{trials.InclusionExclusion.Error:0.0%} | {trials.Both.Coverage:0.0%} | " +
                       $"{trials.OnlyA.Coverage:0.0%} | {trials.OnlyB.Coverage:0.0%}";
        const string header = "Users of A | Users of B | Shared | RMS error of both | By inclusion-exclusion | " +
            "Coverage of both | Of only A | Of only B";
        return new Table("overlaps", $"{runs:N0} runs of each case.", header, [.. rows]);
    }

    public static Table NewUsers(int runs)
    {
        const long period = 10_000;
        const long returning = 8000;
        var random = new Random(6);
        var rows = from ratio in (long[])[1, 10, 100, 1000]
                   let trials = OverlapTrials.Run(default, ratio * period, period, returning, runs, random)
                   select $"{ratio * period:N0} | {trials.New.Error:0.0%} | {trials.Returning.Error:0.0%}";
        string caption = $"{runs:N0} runs of each case. Of the period's {period:N0} users, {period - returning:N0} are new.";
        return new Table("new", caption, "Users in the history | RMS error of new | Of returning", [.. rows]);
    }

    public static Table Coverage(int runs)
    {
        var random = new Random(7);
        List<string> rows = [];
        double leastOfAll = 1;
        foreach (long ratio in OverlapGrid.Ratios)
        {
            var pairs = OverlapGrid.Cases(ratio)
                .Select(sets => OverlapTrials.Run(default, sets.A, sets.B, sets.Shared, runs, random)).ToList();
            var funnels = OverlapGrid.Funnels(ratio).Select(funnel => funnel.Run(default, runs, random)).ToList();
            double[] least =
            [
                pairs.Min(trials => trials.Both.Coverage),
                pairs.Min(trials => trials.OnlyA.Coverage),
                pairs.Min(trials => trials.OnlyB.Coverage),
                pairs.Min(trials => trials.New.Coverage),
                pairs.Min(trials => trials.Returning.Coverage),
                funnels.Min(steps => steps.Min(step => step.Coverage)),
            ];
            leastOfAll = Math.Min(leastOfAll, least.Min());
            string shares = string.Join(" | ", least.Select(share => $"{share:0.0%}"));
            rows.Add($"{ratio:N0} | {pairs.Count} + {funnels.Count} | {shares}");
        }

        const string header = "Size ratio | Pairs + funnels | Both | Only A | Only B | New | Returning | A funnel's step";
        return new Table("coverage", $"The lowest coverage of any case, with {runs:N0} runs of each.", header, rows)
        {
            MeetsTargets = leastOfAll >= LeastCoverage,
        };
    }

    public static Table Funnels(int runs)
    {
        var random = new Random(8);
        var results = FunnelCase.All.Select(funnel => (funnel.Name, Steps: funnel.Run(default, runs, random))).ToList();
        var rows = from result in results
                   let users = string.Join("; ", result.Steps.Select(step => $"{step.Truth:N0}"))
                   let errors = string.Join("; ", result.Steps.Select(step => step.Truth == 0 ? "–" : $"{step.Error:0.0%}"))
                   select $"{result.Name} | {users} | {errors} | {result.Steps.Min(step => step.Coverage):0.0%}";
        const string header = "Sets | Users at each step | RMS error at each step | Lowest coverage";
        return new Table("funnels", $"{runs:N0} runs of each case.", header, [.. rows])
        {
            MeetsTargets = results.All(result => result.Steps.All(step => step.Coverage >= LeastCoverage)),
        };
    }
}
