namespace Cipc.Accuracy;

/// <summary>Counts through the noise of sealed bitmaps, in the default shape.</summary>
internal static class SealedTables
{
    private static readonly SealedWindows[] UnionCases =
    [
        new(Epsilon: 1, Windows: 1, Users: 1000),
        new(Epsilon: 1, Windows: 1, Users: 1_000_000),
        new(Epsilon: 1, Windows: 2, Users: 100_000),
        new(Epsilon: 1, Windows: 7, Users: 1_000_000),
        new(Epsilon: 1, Windows: 10, Users: 1_000_000, Regulars: 500_000),
        new(Epsilon: 1, Windows: 10, Users: 1_000_000),
        new(Epsilon: 2, Windows: 1, Users: 1_000_000),
        new(Epsilon: 2, Windows: 7, Users: 1_000_000),
        new(Epsilon: 2, Windows: 7, Users: 1_000_000, Regulars: 300_000),
        new(Epsilon: 2, Windows: 30, Users: 1_000_000),
        new(Epsilon: 4, Windows: 1, Users: 1_000_000),
        new(Epsilon: 4, Windows: 30, Users: 1_000_000),
    ];

    public static Table Unions(int runs)
    {
        var random = new Random(4);
        var rows = from windows in UnionCases
                   let trials = windows.Run(runs, random)
                   let regulars = windows.Windows == 1 ? windows.Users : windows.Regulars
                   let forecast = SealedForecast.For(default, windows.Epsilon, windows.Windows, windows.Users)
                   select $"{windows.Epsilon} | {windows.Windows} | {windows.Users:N0} | {regulars:N0} | " +
                       $"{Table.Signed(trials.Bias)} | {trials.Error:0.00%} | {forecast.RelativeError:0.00%} | " +
                       $"{trials.Coverage:0.0%} | {trials.SwampedShare:0%}";
        const string header =
            "Epsilon | Sealed bitmaps | Users | Of them in every bitmap | Bias | RMS error | Forecast | Coverage | Swamped";
        return new Table("sealed", $"{runs:N0} runs of each case.", header, [.. rows]);
    }

    public static Table EmptyWindows(int runs)
    {
        var random = new Random(9);
        List<string> rows = [];
        foreach (double epsilon in (double[])[1, 2, 4, 8])
        {
            var empty = new SealedWindows(epsilon, Windows: 1, Users: 0);
            UserCount[] counts = [.. Enumerable.Range(0, runs).Select(_ => empty.Draw(random).Count())];
            double ShareWhere(Func<UserCount, bool> holds) => (double)counts.Count(holds) / runs;
            long[] estimates = [.. counts.Select(count => count.Estimate!.Value).Order()];
            long[] highs = [.. counts.Select(count => count.High!.Value).Order()];
            rows.Add(
                $"{epsilon} | {ShareWhere(count => count.Estimate == 0):0%} | {estimates[runs * 95 / 100]:N0} | " +
                $"{highs[runs / 2]:N0} | {ShareWhere(count => count.Low == 0):0.0%} | {ShareWhere(count => count.Swamped):0%}");
        }

        const string header =
            "Epsilon | Estimate is 0 | 95% of estimates are at most | Median upper end | Interval starts at 0 | Swamped";
        return new Table("empty", $"{runs:N0} runs of each case.", header, rows);
    }
}
