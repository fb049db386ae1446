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
    private const int Days = 10;

    private static readonly DateTimeOffset Newest = DateTimeOffset.UtcNow.AddDays(-5);

    private static readonly CipcBitmap[] Bitmaps =
        [.. Users.Uuids(DistinctBitmaps * UsersPerBitmap).Chunk(UsersPerBitmap).Select(Users.Bitmap)];

    /// <summary>The bitmaps are those of 200 regions, over as many hours as it takes.</summary>
    public static Task OfWindowsAsync(Lab lab) => RunAsync(lab, new Layout("bitmaps", WindowSize.Hour, Labels: null, OfHour));

    /// <summary>The bitmaps are those of ten days, with as many pages as it takes.</summary>
    public static Task OfSeriesAsync(Lab lab) => RunAsync(lab, new Layout("series", WindowSize.Day, ["page"], OfPage));

    private static async Task RunAsync(Lab lab, Layout layout)
    {
        int size = lab.Size(full: 100_000, quick: 20_000);
        Report.Table("Step", $"{size:N0} {layout.Name}", $"{10 * size:N0}", "Growth");
        await CompareAsync(lab, layout, size, "PostgreSQL", () => lab.StartSiloAsync());
        await CompareAsync(lab, layout, size, "SQLite", lab.StartSqliteSiloAsync);
    }

    private static async Task CompareAsync(Lab lab, Layout layout, int size, string database, Func<Task<Silo>> startSilo)
    {
        async Task<(Step[] Steps, double Megabytes)> MeasureAsync(int bitmaps)
        {
            await using var silo = await startSilo();
            await RunStepsAsync(lab, silo, layout, "warm-up", WarmUpSize);
            var steps = await RunStepsAsync(lab, silo, layout, "timed", bitmaps);
            return (steps, silo.PeakMegabytes);
        }

        var small = await MeasureAsync(size);
        var large = await MeasureAsync(10 * size);
        foreach (var (ofSmall, ofLarge) in small.Steps.Zip(large.Steps))
        {
            string growth = $"{ofLarge.Seconds / ofSmall.Seconds:0.0}×";
            Report.Row($"{database}: {ofSmall.Name}", Report.Time(ofSmall.Seconds), Report.Time(ofLarge.Seconds), growth);
        }

        string memoryGrowth = $"{large.Megabytes / small.Megabytes:0.0}×";
        Report.Row($"{database}: the silo's peak memory", $"{small.Megabytes:0} MB", $"{large.Megabytes:0} MB", memoryGrowth);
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
        Bitmap = Bitmaps[index % DistinctBitmaps].Bytes,
    };

    private static MergeRequest OfPage(string counter, int index, int count)
    {
        int pages = count / Days;
        return new MergeRequest
        {
            Counter = counter,
            At = Newest.AddDays((index / pages) - Days),
            Labels = new Dictionary<string, string?> { ["page"] = $"/products/{index % pages}" },
            Bitmap = Bitmaps[index % DistinctBitmaps].Bytes,
        };
    }

    private sealed record Layout(string Name, WindowSize Window, string[]? Labels, Func<string, int, int, MergeRequest> Merge);

    private sealed record Step(string Name, double Seconds);
}
