using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// One counter of 100,000 stored bitmaps and one of a million, each of ten users: the time to write, count, back up and expire
/// them. Each size gets a new silo and database, which a small counter has first taken through the same steps.
/// </summary>
internal static class MillionBitmaps
{
    private const int UsersPerBitmap = 10;
    private const int DistinctBitmaps = 10_000;
    private const int WarmUpSize = 20_000;
    private const int Regions = 200;
    private const int MaxDays = 10;

    private static readonly DateTimeOffset Newest = DateTimeOffset.UtcNow.AddDays(-5);

    private static readonly CipcBitmap[] Bitmaps =
        [.. Users.Uuids(DistinctBitmaps * UsersPerBitmap).Chunk(UsersPerBitmap).Select(Users.Bitmap)];

    /// <summary>The bitmaps are those of 200 regions, over as many hours as it takes.</summary>
    public static Task OfWindowsAsync(Lab lab) => RunAsync(lab, new Layout("bitmaps", WindowSize.Hour, Labels: null, OfHour));

    /// <summary>
    /// The million are the series of ten days. They are compared with one such day, and with ten days of a tenth of the pages.
    /// </summary>
    public static Task OfSeriesAsync(Lab lab) => RunAsync(lab, OfDays(1), OfDays(MaxDays));

    /// <summary>Each layout is measured at the smaller size, and the last also at the larger.</summary>
    private static async Task RunAsync(Lab lab, params Layout[] layouts)
    {
        int size = lab.Size(full: 100_000, quick: 20_000);
        var smaller = layouts.Select(layout => $"{size:N0} {layout.Name}");
        Report.Table(["Step", .. smaller, $"{10 * size:N0} {layouts[^1].Name}", "Growth"]);
        await CompareAsync(lab, layouts, size, "PostgreSQL", () => lab.StartSiloAsync());
        await CompareAsync(lab, layouts, size, "SQLite", lab.StartSqliteSiloAsync);
    }

    private static async Task CompareAsync(Lab lab, Layout[] layouts, int size, string database, Func<Task<Silo>> startSilo)
    {
        List<Run> runs = [];
        foreach (var (layout, bitmaps) in layouts.Select(layout => (layout, size)).Append((layouts[^1], 10 * size)))
        {
            await using var silo = await startSilo();
            await RunStepsAsync(lab, silo, layout, "warm-up", WarmUpSize);
            runs.Add(new Run(await RunStepsAsync(lab, silo, layout, "timed", bitmaps), silo.PeakMegabytes));
        }

        foreach (var (index, step) in runs[0].Steps.Index())
        {
            ReportGrowth($"{database}: {step.Name}", runs.ConvertAll(run => run.Steps[index].Seconds), Report.Time);
        }

        ReportGrowth($"{database}: the silo's peak memory", runs.ConvertAll(run => run.Megabytes), peak => $"{peak:0} MB");
    }

    /// <summary>The last figure is that of the larger size.</summary>
    private static void ReportGrowth(string name, List<double> figures, Func<double, string> format)
    {
        var growths = figures.SkipLast(1).Select(smaller => $"{figures[^1] / smaller:0.0}×");
        Report.Row([name, .. figures.Select(format), string.Join(" and ", growths)]);
    }

    private static async Task<Step[]> RunStepsAsync(Lab lab, Silo silo, Layout layout, string name, int bitmaps)
    {
        string keyId = TestUsers.Key.Id.ToString();
        var definition = new CounterDefinition { KeyId = keyId, Window = layout.Window, Labels = layout.Labels };
        await silo.Admin.CreateAsync(name, definition);
        var merges = Enumerable.Range(0, bitmaps).Select(i => layout.Merge(name, i, bitmaps));
        double write = await Report.SecondsAsync(() => silo.MergeAsync(merges, callers: 4));

        // A count without a filter would read only the totals.
        var query = new CountQuery(name) { Where = layout.Labels is null ? [] : ["page^=/"] };
        long? expected = CipcBitmap.Union(Bitmaps).Count().Estimate;
        Task CountAsync() => CheckCountAsync(silo.Admin, query, expected);
        double[] count = await Report.MediansAsync(warmUps: 0, rounds: 3, () => Report.SecondsAsync(CountAsync));

        double backup = await Report.SecondsAsync(async () =>
        {
            await using var file = File.Create(lab.Folder["million.cipcbak"]);
            var summary = await silo.Admin.BackupAsync(file);
            Report.Check(summary.Bitmaps >= bitmaps, $"the backup has {summary.Bitmaps:N0} of {bitmaps:N0} bitmaps");
        });

        // The sweep would get to it within a minute. Lengthening the setting again makes the same removal at once.
        double expire = await Report.SecondsAsync(async () =>
        {
            await silo.Admin.AlterAsync(name, new CounterChange { KeepDays = 1 });
            await silo.Admin.AlterAsync(name, new CounterChange { KeepForever = true });
        });
        await CheckCountAsync(silo.Admin, query, expected: 0);
        return [new("write", write), new("count", count[0]), new("back up", backup), new("expire", expire)];
    }

    private static async Task CheckCountAsync(CipcAdmin admin, CountQuery query, long? expected)
    {
        var count = await admin.CountAsync(query);
        Report.Check(count.Estimate == expected, $"the count is {count.Estimate:N0} and not {expected:N0}");
    }

    private static MergeRequest OfHour(string counter, int index, int count) => new()
    {
        Counter = counter,
        Region = $"r{index % Regions}",
        At = Newest.AddHours((index - count) / Regions),
        Bitmap = BitmapOf(index, count),
    };

    private static Layout OfDays(int days) => new(
        days == 1 ? "series in a day" : $"series in {days} days",
        WindowSize.Day,
        ["page"],
        (counter, index, count) => OfPage(counter, index, count, pages: count / days));

    private static MergeRequest OfPage(string counter, int index, int count, int pages) => new()
    {
        Counter = counter,
        At = Newest.AddDays((index / pages) - MaxDays),
        Labels = new Dictionary<string, string?> { ["page"] = $"/products/{index % pages}" },
        Bitmap = BitmapOf(index, count),
    };

    // Each bitmap fills one stretch of rows, so that a count which misses some stretches comes out wrong.
    private static byte[] BitmapOf(int index, int count) => Bitmaps[(long)index * DistinctBitmaps / count].Bytes;

    private sealed record Layout(string Name, WindowSize Window, string[]? Labels, Func<string, int, int, MergeRequest> Merge);

    private sealed record Run(Step[] Steps, double Megabytes);

    private sealed record Step(string Name, double Seconds);
}
