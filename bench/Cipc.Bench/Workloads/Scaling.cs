using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// The same work at one size and at ten times that, each on a new silo that has been warmed up with the smaller.
/// </summary>
internal static class Scaling
{
    // "About ten times", with room for the noise of a shared machine.
    private const double MostGrowth = 12;

    private static readonly CipcBitmap Thousand = Users.Bitmap(Users.Uuids(1000));

    public static async Task RunAsync(Lab lab)
    {
        await CompareAsync(lab, "counters: create, merge and count each", 2000, CountersAsync);
        await CompareAsync(lab, "windows: merge each, count by hour", 2000, WindowsAsync);
        await CompareAsync(lab, "edges: connect and flush five times each", 200, EdgesAsync);
    }

    private static async Task CompareAsync(Lab lab, string work, int size, Func<Silo, string, int, Task> run)
    {
        async Task<(double Seconds, double Megabytes)> MeasureAsync(int amount)
        {
            await using var silo = await lab.StartSiloAsync();
            await run(silo, "warm", size);
            return (await Report.SecondsAsync(() => run(silo, "timed", amount)), silo.PeakMegabytes);
        }

        var (small, large) = (await MeasureAsync(size), await MeasureAsync(10 * size));
        double time = large.Seconds / small.Seconds, memory = large.Megabytes / small.Megabytes;
        Report.Row(
            $"{10 * size:N0} {work}",
            $"{large.Seconds:0.0} s, {large.Megabytes:0} MB",
            $"{size:N0}: {small.Seconds:0.0} s, {small.Megabytes:0} MB",
            $"{time:0.0}× the time, {memory:0.0}× the memory",
            Report.Verdict("about 10×", Math.Max(time, memory) <= MostGrowth));
    }

    private static async Task CountersAsync(Silo silo, string prefix, int counters)
    {
        string[] names = await silo.CreateAsync(prefix, counters);
        await silo.MergeAsync(names.Select(name => new MergeRequest { Counter = name, Bitmap = Thousand.Bytes }));
        await Parallel.ForEachAsync(names, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (name, token) =>
            Report.CheckCount((await silo.Admin.CountAsync(new CountQuery(name), token)).Estimate, 1000, name));
    }

    private static async Task WindowsAsync(Silo silo, string prefix, int windows)
    {
        string name = (await silo.CreateAsync(prefix, 1, WindowSize.Hour))[0];
        var now = DateTimeOffset.UtcNow;
        await silo.MergeAsync(
            Enumerable.Range(0, windows).Select(
                hour => new MergeRequest { Counter = name, At = now.AddHours(-hour), Bitmap = Thousand.Bytes }));
        var count = await silo.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Hour });
        Report.Check(
            count.Groups.Count(hour => hour.Estimate == count.Estimate && hour.Estimate > 0) == windows, "some hours differ");
    }

    private static async Task EdgesAsync(Silo silo, string prefix, int count)
    {
        string name = (await silo.CreateAsync(prefix, 1))[0];
        string[][] batches = [.. Users.Uuids(count * 5 * 100).Chunk(100)];
        await Task.WhenAll(batches.Chunk(5).Select((flushes, i) => Task.Run(async () =>
        {
            await using var edge = new CipcEdge(
                new CipcEdgeOptions
                {
                    Key = TestUsers.Key,
                    Servers = { silo.Url },
                    Region = $"r{i % 3}",
                    FlushTimeout = TimeSpan.FromMinutes(1),
                });
            foreach (string[] users in flushes)
            {
                edge.Counter(name).AddRange(users);
                await edge.FlushAsync();
            }
        })));
        Report.Check(
            Users.Bitmap(batches.SelectMany(users => users)).Equals(await silo.Admin.ExportAsync(new CounterSelection(name))),
            "the edges' bitmap differs");
    }
}
