namespace Cipc.Bench.Workloads;

/// <summary>
/// The peak resident memory of a silo in which every bitmap has been written and then read, so all their grains are active.
/// </summary>
internal static class SiloMemory
{
    private const int Regions = 10;

    public static async Task RunAsync(Lab lab)
    {
        await MeasureAsync(lab, 10_000, 1_000_000, 600);
        await MeasureAsync(lab, 100_000, 100, 1000);
    }

    private static async Task MeasureAsync(Lab lab, int bitmaps, int users, int mostMegabytes)
    {
        await using var silo = await lab.StartSiloAsync();
        string name = (await silo.CreateAsync("memory", 1, WindowSize.Hour))[0];
        var bitmap = Users.Bitmap(Users.Uuids(users));
        var now = DateTimeOffset.UtcNow;
        await silo.MergeAsync(Enumerable.Range(0, bitmaps).Select(
            i => new MergeRequest
            {
                Counter = name,
                Region = $"r{i % Regions}",
                At = now.AddHours(-(i / Regions)),
                Bitmap = bitmap.Bytes,
            }));

        var count = await silo.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Hour });
        Report.Check(
            count.Groups.Count(hour => hour.Estimate == bitmap.Count().Estimate) == bitmaps / Regions, "some hours differ");
        Report.Bound(
            $"Silo memory, {bitmaps:N0} active bitmaps of {users:N0} users", Math.Round(silo.PeakMegabytes), "MB", mostMegabytes);
    }
}
