namespace Cipc.Accuracy;

/// <summary>The Markdown tables of docs/accuracy.md, each under a line that says how many runs it rests on.</summary>
internal static class Tables
{
    private static readonly (long A, long B, long Shared)[] OverlapCases =
    [
        (1_000_000, 1_000_000, 500_000),
        (1_000_000, 1_000_000, 100_000),
        (1_000_000, 1_000_000, 10_000),
        (1_000_000, 1000, 500),
        (1000, 1000, 100),
    ];

    private static readonly SealedWindows[] SealedCases =
    [
        new(Epsilon: 1, Windows: 1, Users: 1000),
        new(Epsilon: 1, Windows: 1, Users: 1_000_000),
        new(Epsilon: 1, Windows: 2, Users: 100_000),
        new(Epsilon: 1, Windows: 7, Users: 1_000_000),
        new(Epsilon: 2, Windows: 7, Users: 1_000_000),
        new(Epsilon: 2, Windows: 7, Users: 1_000_000, Regulars: 300_000),
        new(Epsilon: 2, Windows: 30, Users: 1_000_000),
        new(Epsilon: 4, Windows: 1, Users: 1_000_000),
        new(Epsilon: 4, Windows: 30, Users: 1_000_000),
    ];

    public static double Theory(double users) => MaximumLikelihood.StandardError(default, users) / users;

    public static string Counts(IReadOnlyList<SizeTrials> sizes) => Table(
        $"{sizes[0].Counts.Runs:N0} runs at each size.",
        "Users | Bias | Before rounding | RMS error | Theory | Coverage | Mean bytes | Most bytes | Bits × variance",
        from size in sizes
        let counts = size.Counts
        select $"{counts.Truth:N0} | {Signed(counts.Bias)} | {Signed(size.UnroundedBias)} | {counts.Error:0.000%} | " +
            $"{Theory(counts.Truth):0.000%} | {counts.Coverage:0.0%} | {size.MeanBytes:N0} | {size.MostBytes:N0} | " +
            $"{size.Cost:0.00}");

    public static string Comparison(SizeTrials[] ours, SizeTrials[] theirs, Version redis) => Table(
        $"Redis {redis} and Cipc on the same identifiers, {ours[0].Counts.Runs:N0} runs.",
        "Users | Cipc error | Redis error | Cipc bytes | Redis bytes | Cipc bits × variance | Redis bits × variance",
        ours.Zip(theirs, (a, b) =>
            $"{a.Counts.Truth:N0} | {a.Counts.Error:0.00%} | {b.Counts.Error:0.00%} | {a.MeanBytes:N0} | {b.MeanBytes:N0} | " +
            $"{a.Cost:0.00} | {b.Cost:0.00}"));

    public static string Overlaps(int runs)
    {
        var random = new Random(3);
        return Table(
            $"{runs:N0} runs of each case.",
            "Users of A | Users of B | Shared | RMS error of both | By inclusion-exclusion | Coverage of both | Of only A | Of " +
            "only B",
            from sets in OverlapCases
            let trials = OverlapTrials.Run(default, sets.A, sets.B, sets.Shared, runs, random)
            select $"{sets.A:N0} | {sets.B:N0} | {sets.Shared:N0} | {trials.Both.Error:0.0%} | " +
                $"{trials.InclusionExclusion.Error:0.0%} | {trials.Both.Coverage:0.0%} | " +
                $"{trials.OnlyA.Coverage:0.0%} | {trials.OnlyB.Coverage:0.0%}");
    }

    public static string SealedUnions(int runs)
    {
        var random = new Random(4);
        return Table(
            $"{runs:N0} runs of each case.",
            "Epsilon | Sealed bitmaps | Users | Of them in every bitmap | Bias | RMS error | Coverage",
            from windows in SealedCases
            let trials = windows.Run(runs, random)
            let regulars = windows.Windows == 1 ? windows.Users : windows.Regulars
            select $"{windows.Epsilon} | {windows.Windows} | {windows.Users:N0} | {regulars:N0} | " +
                $"{Signed(trials.Bias)} | {trials.Error:0.00%} | {trials.Coverage:0.0%}");
    }

    /// <summary>Puts a table between the page's comments <c>name</c> and <c>/name</c>.</summary>
    public static string Replace(string page, string name, string table)
    {
        string open = $"<!-- {name} -->", close = $"<!-- /{name} -->";
        return page.Split([open, close], StringSplitOptions.None) is [var before, _, var after]
            ? $"{before}{open}\n{table}\n{close}{after}"
            : throw new InvalidOperationException($"The page needs {open} and {close} once each.");
    }

    private static string Signed(double fraction) => $"{fraction:+0.00%;-0.00%;0.00%}";

    private static string Table(string caption, string header, IEnumerable<string> rows)
    {
        string[] lines = [header, string.Join(" | ", header.Split('|').Select(_ => "--:")), .. rows];
        return $"{caption}\n\n{string.Join('\n', lines.Select(line => $"| {line} |"))}";
    }
}
