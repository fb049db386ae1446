using Cipc.Bench.Peers;
using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// Sixteen callers, each waiting for its merge of 100 new users to be committed by the same PostgreSQL before it sends the
/// next. Partial sketches are made before the clock starts, except by the edge, which hashes as it goes.
/// </summary>
internal static class DurableMerges
{
    private const int CallerCount = 16;
    private const int UsersPerMerge = 100;
    private const string Update = "UPDATE counters SET users = hll_union(users, $2::hll) WHERE id = $1";

    public static Task IntoOneCounterAsync(Lab lab) => RunAsync(lab, counters: 1, "into one counter");

    public static Task IntoManyCountersAsync(Lab lab) => RunAsync(lab, counters: 1000, "over 1,000 counters");

    private static async Task RunAsync(Lab lab, int counters, string spread)
    {
        int merges = lab.Size(full: 20_000, quick: 10_000);
        await using var silo = await lab.StartSiloAsync();
        await using var grains = new CipcAdmin(new CipcConnectionOptions { Servers = { silo.Gateway } });
        await using var edge = new CipcEdge(new CipcEdgeOptions { Key = TestUsers.Key, Servers = { silo.Url } });
        await using var hll = await HllDatabase.CreateAsync(lab);
        string[][] groups = [.. Users.Uuids(merges * UsersPerMerge).Chunk(UsersPerMerge)];
        var bitmaps = Array.ConvertAll(groups, Users.Bitmap);
        byte[][] sketches = await hll.SketchAsync(groups);

        Task ThroughEdgeAsync(string name, int merge)
        {
            edge.Counter(name).AddRange(groups[merge]);
            return edge.FlushAsync();
        }

        List<Route> routes = [new("a request each", (name, merge) => silo.Admin.MergeAsync(name, bitmaps[merge]))];
        if (!lab.IsQuick)
        {
            routes.Add(new("a grain call each", (name, merge) => grains.MergeAsync(name, bitmaps[merge])));
            routes.Add(new("sharing an edge", ThroughEdgeAsync));
        }

        List<Func<Task<double>>> contestants = [() => TheirsAsync(hll, counters, sketches)];
        foreach (var route in routes)
        {
            contestants.Add(() => OursAsync(silo, counters, bitmaps, route));
        }

        double[] seconds = await Report.MediansAsync(warmUps: 1, rounds: 3, [.. contestants]);
        double theirs = seconds[0];
        foreach (var (route, ours) in routes.Zip(seconds[1..]))
        {
            string work = $"Merges of 100 users {spread}, {route.Name}";
            Report.Ratio(work, $"{merges / ours:N0}/s", $"postgresql-hll {merges / theirs:N0}/s", theirs / ours);
        }
    }

    private static async Task<double> OursAsync(Silo silo, int counters, CipcBitmap[] bitmaps, Route route)
    {
        string[] names = await silo.CreateAsync($"{Guid.NewGuid():N}", counters);
        double seconds = await TimeAsync(bitmaps.Length, merge => route.MergeAsync(names[merge % counters], merge));
        foreach (var (counter, name) in names.Index())
        {
            await silo.CheckBitmapAsync(name, CipcBitmap.Union(bitmaps.Where((_, merge) => merge % counters == counter)));
        }

        return seconds;
    }

    private static async Task<double> TheirsAsync(HllDatabase hll, int counters, byte[][] sketches)
    {
        await hll.ResetCountersAsync(counters);
        double seconds = await TimeAsync(sketches.Length, merge => hll.RunAsync(Update, merge % counters, sketches[merge]));
        await hll.CheckSumOfCountersAsync(sketches.Length * UsersPerMerge);
        return seconds;
    }

    private static Task<double> TimeAsync(int merges, Func<int, Task> merge) =>
        Report.SecondsAsync(() => Callers.ShareAsync(CallerCount, Enumerable.Range(0, merges), merge));

    private sealed record Route(string Name, Func<string, int, Task> MergeAsync);
}
