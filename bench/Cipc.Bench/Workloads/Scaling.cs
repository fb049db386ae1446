using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// The same work at one size and at ten times that, each on a new silo that has been warmed up with the smaller.
/// </summary>
internal static class Scaling
{
    private static readonly CipcBitmap Thousand = Users.Bitmap(Users.Uuids(1000));

    private delegate Task Work(Silo silo, string prefix, int amount);

    public static async Task RunAsync(Lab lab)
    {
        Report.Table("Work", "Smaller", "Larger", "Time", "Memory");
        await CompareAsync(lab, "counters: create, merge and count each", lab.Size(full: 2000, quick: 200), CountersAsync);
        await CompareAsync(lab, "windows: merge each, count by hour", lab.Size(full: 2000, quick: 200), WindowsAsync);
        await CompareAsync(lab, "edges: connect and flush five times each", lab.Size(full: 200, quick: 20), EdgesAsync);
    }

    private static async Task CompareAsync(Lab lab, string title, int size, Work work)
    {
        async Task<(double Seconds, double Megabytes)> MeasureAsync(int amount)
        {
            await using var silo = await lab.StartSiloAsync();
            await work(silo, "warm", size);
            double seconds = await Report.SecondsAsync(() => work(silo, "timed", amount));
            return (seconds, silo.PeakMegabytes);
        }

        var small = await MeasureAsync(size);
        var large = await MeasureAsync(10 * size);
        Report.Row(
            $"{size:N0} and {10 * size:N0} {title}",
            $"{Report.Time(small.Seconds)}, {small.Megabytes:0} MB",
            $"{Report.Time(large.Seconds)}, {large.Megabytes:0} MB",
            $"{large.Seconds / small.Seconds:0.0}×",
            $"{large.Megabytes / small.Megabytes:0.0}×");
    }

    private static async Task CountersAsync(Silo silo, string prefix, int counters)
    {
        string[] names = await silo.CreateAsync(prefix, counters);
        await silo.MergeAsync(names.Select(name => new MergeRequest { Counter = name, Bitmap = Thousand.Bytes }));
        await Callers.ShareAsync(16, names, async name =>
        {
            var count = await silo.Admin.CountAsync(new CountQuery(name));
            Report.CheckCount(count.Estimate, 1000, name);
        });
    }

    private static async Task WindowsAsync(Silo silo, string prefix, int windows)
    {
        string name = (await silo.CreateAsync(prefix, 1, WindowSize.Hour))[0];
        var now = DateTimeOffset.UtcNow;
        var hours = Enumerable.Range(0, windows).Select(hour => now.AddHours(-hour));
        await silo.MergeAsync(hours.Select(at => new MergeRequest { Counter = name, At = at, Bitmap = Thousand.Bytes }));
        var count = await silo.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Hour });
        int rightHours = count.Groups.Count(hour => hour.Estimate == count.Estimate && hour.Estimate > 0);
        Report.Check(rightHours == windows, "some hours differ");
    }

    private static async Task EdgesAsync(Silo silo, string prefix, int count)
    {
        string name = (await silo.CreateAsync(prefix, 1))[0];
        string[][] batches = [.. Users.Uuids(count * 5 * 100).Chunk(100)];
        async Task RunEdgeAsync(string[][] flushes, int number)
        {
            await using var edge = new CipcEdge(new CipcEdgeOptions
            {
                Key = TestUsers.Key,
                Servers = { silo.Url },
                Region = $"r{number % 3}",
                FlushTimeout = TimeSpan.FromMinutes(1),
            });
            foreach (string[] users in flushes)
            {
                edge.Counter(name).AddRange(users);
                await edge.FlushAsync();
            }
        }

        await Task.WhenAll(batches.Chunk(5).Select((flushes, number) => Task.Run(() => RunEdgeAsync(flushes, number))));
        await silo.CheckBitmapAsync(name, Users.Bitmap(batches.SelectMany(users => users)));
    }
}
