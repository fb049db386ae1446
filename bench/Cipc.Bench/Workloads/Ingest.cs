using Cipc.Bench.Peers;
using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>From identifiers in memory to a count. Cipc's is durable in PostgreSQL; the peers keep theirs in memory.</summary>
internal static class Ingest
{
    private const int Count = 10_000_000;
    private const int WarmUps = 1;
    private const int Rounds = 5;

    public static async Task RunAsync(Lab lab)
    {
        await using var silo = await lab.StartSiloAsync();
        await using var redis = await RespServer.StartRedisAsync();
        await using var garnet = await RespServer.StartGarnetAsync();
        await CompareAsync(silo, redis, garnet, "UUIDs", [.. Users.Uuids(Count)]);
        if (!lab.IsQuick)
        {
            await CompareAsync(silo, redis, garnet, "mixed lengths", [.. Users.Mixed(Count)]);
        }

        await CompareBytesAsync(silo);
    }

    private static async Task CompareAsync(Silo silo, RespServer redis, RespServer garnet, string kind, string[] users)
    {
        var expected = Users.Bitmap(users);
        byte[][] adds = [.. RespServer.EncodeAdds("users", users)];
        var counters = new Queue<string>(await silo.CreateAsync(kind[..5], WarmUps + Rounds));
        await using var edge = new CipcEdge(new CipcEdgeOptions { Key = TestUsers.Key, Servers = { silo.Url } });
        async Task<double> OursAsync()
        {
            var counter = edge.Counter(counters.Dequeue());
            double seconds = await Report.SecondsAsync(async () =>
            {
                Parallel.For(0, Count / 1000, chunk => counter.AddRange(users.AsSpan(1000 * chunk, 1000)));
                await edge.FlushAsync();
                Report.CheckCount((await silo.Admin.CountAsync(new CountQuery(counter.Name))).Estimate, Count, "Cipc");
            });
            await silo.CheckBitmapAsync(counter.Name, expected);
            return seconds;
        }

        double[] seconds = await Report.MediansAsync(
            WarmUps,
            Rounds,
            OursAsync,
            () => PeerAsync(redis, adds, 1),
            () => PeerAsync(redis, adds, 2),
            () => PeerAsync(garnet, adds, 1),
            () => PeerAsync(garnet, adds, 2));
        double ofRedis = seconds[1..3].Min();
        double ofGarnet = seconds[3..].Min();
        Report.Ratio(
            $"Identifiers to a durable count, {kind}",
            Rate(seconds[0]),
            $"Redis {Rate(ofRedis)}, Garnet {Rate(ofGarnet)}",
            Math.Min(ofRedis, ofGarnet) / seconds[0]);
    }

    private static async Task<double> PeerAsync(RespServer server, byte[][] adds, int connections)
    {
        var shares =
            adds.Chunk(adds.Length / connections).Select(share => (Pipeline: server.Connect(), Commands: share)).ToList();
        await shares[0].Pipeline.SendAsync(RespServer.Encode("DEL", "users"));
        double seconds = await Report.SecondsAsync(async () =>
        {
            await Task.WhenAll(shares.Select(share => share.Pipeline.SendAsync(share.Commands)));
            Report.CheckCount(await shares[0].Pipeline.SendAsync(RespServer.Encode("PFCOUNT", "users")), Count, server.Name);
        });
        shares.ForEach(share => share.Pipeline.Dispose());
        return seconds;
    }

    private static async Task CompareBytesAsync(Silo silo)
    {
        string[] users = [.. Users.Uuids(1_000_000)];
        string name = (await silo.CreateAsync("bytes", 1))[0];
        using var tap = new Wiretap(new Uri(silo.Url).Port);
        var options = new CipcEdgeOptions { Key = TestUsers.Key, Servers = { $"http://127.0.0.1:{tap.Port}" } };
        await using (var edge = new CipcEdge(options))
        {
            edge.Counter(name).AddRange(users);
        }

        await silo.CheckBitmapAsync(name, Users.Bitmap(users));
        double ours = tap.Sent().Length;
        double theirs = RespServer.EncodeAdds("users", users).Sum(command => command.Length);
        Report.Ratio("Bytes sent for a million UUIDs in one flush", $"{ours:N0}", $"Redis {theirs / 1e6:0.0} MB", theirs / ours);
    }

    private static string Rate(double seconds) => $"{Count / seconds / 1e6:0.0} M/s";
}
