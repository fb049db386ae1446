using System.Globalization;
using System.Text;
using Cipc.Bench.Peers;
using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// Ten million page views of one day, each added with its page as a label, until PostgreSQL has them. Redis gets one pipelined
/// PFADD for each, into the page's key and no total, from commands that were encoded beforehand.
/// </summary>
internal static class EdgeLabels
{
    private const int ChunkSize = 1000;

    public static async Task RunAsync(Lab lab)
    {
        // Each view has its own copy of its user, so that they lie in memory in order, as Redis' commands do.
        var events = Array.ConvertAll(PageEvents.Generate(10_000_000, days: 1), view => view with { User = new(view.User) });
        var total = Users.Bitmap(events.Select(view => view.User));
        var page = Users.Bitmap(events.Where(view => view.Page == "/products/500").Select(view => view.User));
        var buffers = events.Chunk(ChunkSize).Select(Encode).ToArray();
        await using var silo = await lab.StartSiloAsync();
        await using var redis = await RespServer.StartRedisAsync();
        await using var edge = new CipcEdge(new CipcEdgeOptions { Key = TestUsers.Key, Servers = { silo.Url } });
        string keyId = TestUsers.Key.Id.ToString();
        var definition = new CounterDefinition { KeyId = keyId, Window = WindowSize.Day, Labels = ["page"] };
        List<double> addSeconds = [];

        async Task<double> OursAsync()
        {
            string name = $"site-{addSeconds.Count}";
            await silo.Admin.CreateAsync(name, definition);
            double adding = await Report.SecondsAsync(() => Task.Run(() => AddAll(edge.Counter(name), events)));
            double flushing = await Report.SecondsAsync(() => edge.FlushAsync());
            addSeconds.Add(adding);
            await silo.CheckBitmapAsync(name, total);
            var stored = await silo.Admin.ExportAsync(new CounterSelection(name) { Where = ["page=/products/500"] });
            Report.Check(page.Equals(stored) && edge.Status.SeriesWithoutSpace == 0, "a series differs");
            return adding + flushing;
        }

        // Redis needs no warming up, and takes long.
        await OursAsync();
        Task<double> TheirsAsync() => RedisAsync(redis, buffers, page);
        double[] seconds = await Report.MediansAsync(warmUps: 0, lab.Size(3, 1), OursAsync, TheirsAsync);
        double ours = seconds[0];
        double theirs = seconds[1];
        Report.Ratio(
            $"{events.Length:N0} labelled adds over {PageEvents.Pages:N0} pages, to durable",
            $"{Report.Time(ours)}, of which adding {Report.Time(Report.Median(addSeconds[1..]))}",
            $"Redis {Report.Time(theirs)}",
            theirs / ours);
    }

    private static byte[] Encode(PageEvent[] views)
    {
        var text = new StringBuilder();
        foreach (var (_, user, page) in views)
        {
            text.Append("*3\r\n$5\r\nPFADD\r\n");
            text.Append(CultureInfo.InvariantCulture, $"${page.Length}\r\n{page}\r\n${user.Length}\r\n{user}\r\n");
        }

        return Encoding.ASCII.GetBytes(text.ToString());
    }

    // The adds are live, as in a web app, so they are dated by the edge's clock.
    private static void AddAll(EdgeCounter counter, PageEvent[] events) => Parallel.For(0, events.Length / ChunkSize, chunk =>
    {
        foreach (ref readonly var view in events.AsSpan(chunk * ChunkSize, ChunkSize))
        {
            counter.Add(view.User, [new("page", view.Page)]);
        }
    });

    private static async Task<double> RedisAsync(RespServer redis, byte[][] buffers, CipcBitmap page)
    {
        using var pipeline = redis.Connect();
        var keys = Enumerable.Range(1, PageEvents.Pages).Select(rank => $"/products/{rank}");
        await pipeline.SendAsync(RespServer.Encode(["DEL", .. keys]));
        double seconds = await Report.SecondsAsync(() => pipeline.ExchangeAsync(buffers, buffers.Length * ChunkSize));
        long counted = await pipeline.SendAsync(RespServer.Encode("PFCOUNT", "/products/500"));
        Report.CheckCount(counted, page.Count().Estimate!.Value, redis.Name);
        return seconds;
    }
}
