namespace Cipc.Bench.Workloads;

/// <summary>
/// The peak resident memory of a silo in which every bitmap has just been written, so that its grain is active, and then read.
/// </summary>
internal static class SiloMemory
{
    private const int Regions = 10;

    public static async Task RunAsync(Lab lab)
    {
        Report.Table("Active bitmaps", "Peak memory");
        await MeasureAsync(lab, bitmaps: lab.Size(full: 10_000, quick: 2000), users: 1_000_000);
        await MeasureAsync(lab, bitmaps: lab.Size(full: 100_000, quick: 20_000), users: 100);
    }

    private static async Task MeasureAsync(Lab lab, int bitmaps, int users)
    {
        await using var silo = await lab.StartSiloAsync();
        string name = (await silo.CreateAsync("memory", 1, WindowSize.Hour))[0];
        var bitmap = Users.Bitmap(Users.Uuids(users));
        var now = DateTimeOffset.UtcNow;
        await silo.MergeAsync(Enumerable.Range(0, bitmaps).Select(i => new MergeRequest
        {
            Counter = name,
            Region = $"r{i % Regions}",
            At = now.AddHours(-(i / Regions)),
            Bitmap = bitmap.Bytes,
        }));

        var count = await silo.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Hour });
        long? expected = bitmap.Count().Estimate;
        Report.Check(count.Groups.Count(hour => hour.Estimate == expected) == bitmaps / Regions, "some hours differ");
        Report.Row($"{bitmaps:N0} of {users:N0} users each", $"{silo.PeakMegabytes:0} MB");
    }
}
