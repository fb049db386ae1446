using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// Counts over a year in 200 regions, 73,000 bitmaps of 20,000 users, by a new silo whose heap is limited to 256 MiB. One
/// caller merges into another counter all the while, and none of its merges may fail.
/// </summary>
internal static class LargeCount
{
    private const int Days = 365;
    private const int UsersPerBitmap = 20_000;
    private const int DistinctBitmaps = 50;
    private const long HeapLimitBytes = 256 * 1024 * 1024;

    public static async Task RunAsync(Lab lab)
    {
        int regions = lab.Size(full: 200, quick: 50);
        await using var silo = await lab.StartSiloAsync();
        string[] names = await silo.CreateAsync("large", 2, WindowSize.Day);
        var bitmaps = Users.Uuids(DistinctBitmaps * UsersPerBitmap).Chunk(UsersPerBitmap).Select(Users.Bitmap).ToArray();
        var now = DateTimeOffset.UtcNow;
        var merges = Enumerable.Range(0, Days * regions).Select(i => new MergeRequest
        {
            Counter = names[0],
            Region = $"r{i % regions}",
            At = now.AddDays(-(i / regions)),
            Bitmap = bitmaps[i % DistinctBitmaps].Bytes,
        });
        await silo.MergeAsync(merges, callers: 2);
        long? expected = CipcBitmap.Union(bitmaps).Count().Estimate;

        silo.Variables["DOTNET_GCHeapHardLimit"] = $"{HeapLimitBytes:X}";
        Report.Table($"Count over {Days * regions:N0} bitmaps", "Time", "Peak memory", "Merges meanwhile", "The slowest");
        (string Name, CountQuery Query)[] counts =
        [
            ("The total", new CountQuery(names[0])),
            ("By day", new CountQuery(names[0]) { By = GroupBy.Day }),
            ("By region", new CountQuery(names[0]) { By = GroupBy.Region }),
        ];
        foreach (var (name, query) in counts)
        {
            await silo.RestartAsync();
            var counting = Report.SecondsAsync(async () =>
            {
                var count = await silo.Admin.CountAsync(query);
                Report.Check(count.Estimate == expected, "the count differs");
            });
            var mergeSeconds = await MergeUntilAsync(counting, silo, names[1]);
            string memory = $"{silo.PeakMegabytes:0} MB";
            Report.Row(name, Report.Time(await counting), memory, $"{mergeSeconds.Count:N0}", Report.Time(mergeSeconds.Max()));
        }
    }

    private static async Task<List<double>> MergeUntilAsync(Task done, Silo silo, string counter)
    {
        List<double> seconds = [];
        do
        {
            var bitmap = TestUsers.Bitmap(Random.Shared.Next(1_000_000), 10);
            seconds.Add(await Report.SecondsAsync(() => silo.Admin.MergeAsync(counter, bitmap)));
        }
        while (!done.IsCompleted);
        return seconds;
    }
}
