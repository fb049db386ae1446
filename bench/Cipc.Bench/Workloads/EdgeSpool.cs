using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>What many small series cost an edge with its default limits, while its cluster is down.</summary>
internal static class EdgeSpool
{
    private const int Series = 100_000;
    private const int UsersEach = 10;

    public static async Task RunAsync(Lab lab)
    {
        string[] users = [.. Users.Uuids(1000 + UsersEach)];
        string[] pages = [.. Enumerable.Range(0, Series).Select(page => $"/products/{page}")];
        List<(double Heap, double Counted, double Seconds, double Disk)> rounds = [];
        for (int round = 0; round < 4; round++)
        {
            await using var edge = new CipcEdge(new CipcEdgeOptions
            {
                Key = TestUsers.Key,
                Servers = { $"http://127.0.0.1:{FreePort.Next()}" },
                SpoolFolder = lab.Folder[$"spool-{round}"],
                FlushInterval = TimeSpan.FromHours(1),
            });
            long before = GC.GetTotalMemory(forceFullCollection: true);
            for (int page = 0; page < Series; page++)
            {
                edge.Counter("site").Series([new("page", pages[page])]).AddRange(users.AsSpan(page % 1000, UsersEach));
            }

            long heap = GC.GetTotalMemory(forceFullCollection: true) - before;
            var open = edge.Status;
            double seconds = await Report.SecondsAsync(() => edge.SpoolAsync());
            Report.Check(open.SpoolBytes == 0, "some were packed early");
            Report.Check(edge.Status is { Pending: Series, MemoryBytes: 0 }, "not all were spooled");
            rounds.Add((heap, open.MemoryBytes, seconds, edge.Status.SpoolBytes));
        }

        var median = rounds.Skip(1).OrderBy(round => round.Seconds).ElementAt(1);
        Report.Value($"Heap of {Series:N0} open series of {UsersEach} users", median.Heap / 1e6, "MB");
        Report.Value("The same, as the edge counts it against its limit", median.Counted / 1e6, "MB");
        Report.Value("Packing and spooling them", median.Seconds * 1000, "ms");
        Report.Value("Their size in the spool", median.Disk / 1e6, "MB");
    }
}
