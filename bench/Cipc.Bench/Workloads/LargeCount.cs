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
        var rows = Enumerable.Range(0, Days * regions);

        // Each bitmap fills one stretch of rows, so that a count which misses a stretch comes out wrong.
        CipcBitmap BitmapOf(int row) => bitmaps[row * DistinctBitmaps / (Days * regions)];
        long?[] EstimatesBy(Func<int, int> groupOf) =>
            [.. rows.GroupBy(groupOf, BitmapOf).Select(group => CipcBitmap.Union(group.Distinct()).Count().Estimate).Order()];
        var merges = rows.Select(i => new MergeRequest
        {
            Counter = names[0],
            Region = $"r{i % regions}",
            At = now.AddDays(-(i / regions)),
            Bitmap = BitmapOf(i).Bytes,
        });
        await silo.MergeAsync(merges, callers: 2);
        long? expected = CipcBitmap.Union(bitmaps).Count().Estimate;

        silo.Variables["DOTNET_GCHeapHardLimit"] = $"{HeapLimitBytes:X}";
        Report.Table($"Count over {Days * regions:N0} bitmaps", "Time", "Peak memory", "Merges meanwhile", "The slowest");
        (string Name, CountQuery Query, long?[] Groups)[] counts =
        [
            ("The total", new CountQuery(names[0]), []),
            ("By day", new CountQuery(names[0]) { By = GroupBy.Day }, EstimatesBy(row => row / regions)),
            ("By region", new CountQuery(names[0]) { By = GroupBy.Region }, EstimatesBy(row => row % regions)),
        ];
        foreach (var (name, query, groups) in counts)
        {
            await silo.RestartAsync();
            var counting = Report.SecondsAsync(async () =>
            {
                var count = await silo.Admin.CountAsync(query);
                Report.Check(count.Estimate == expected, "the count differs");
                Report.Check(count.Groups.Select(group => group.Estimate).Order().SequenceEqual(groups), "a group differs");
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
