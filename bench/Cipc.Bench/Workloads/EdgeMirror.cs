using System.Diagnostics;
using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>What a dead mirror costs an edge with a spool, and how a day's backlog drains once the mirror is back.</summary>
internal static class EdgeMirror
{
    private const int Counters = 100;
    private const int UsersPerFlush = 100;
    private const int QuartersPerDay = 96;

    private static readonly CounterDefinition ByPage =
        new() { KeyId = TestUsers.Key.Id.ToString(), Window = WindowSize.Hour, Labels = ["page"] };

    public static async Task RunAsync(Lab lab)
    {
        await using var home = await lab.StartSiloAsync();
        await using var mirror = await lab.StartSiloAsync();
        string[] names = await home.CreateAsync("site", Counters, WindowSize.Hour);
        await mirror.CreateAsync("site", Counters, WindowSize.Hour);
        await home.Admin.CreateAsync("pages", ByPage);
        await mirror.Admin.CreateAsync("pages", ByPage);
        await mirror.StopAsync();

        await using var plain = StartEdge(lab, "plain", home, mirrorUrl: null);
        await using var mirrored = StartEdge(lab, "mirrored", home, mirror.Url);
        await CompareAsync(lab, plain, mirrored, names);
        await DrainAsync(lab, mirrored, home, mirror);
    }

    private static CipcEdge StartEdge(Lab lab, string name, Silo home, string? mirrorUrl)
    {
        var options = new CipcEdgeOptions { Key = TestUsers.Key, Servers = { home.Url }, SpoolFolder = lab.Folder[name] };
        options.FlushInterval = TimeSpan.FromSeconds(1);
        options.FlushTimeout = TimeSpan.FromMinutes(5);
        if (mirrorUrl is not null)
        {
            options.Mirrors.Add(new CipcMirrorOptions { Servers = { mirrorUrl } });
        }

        return new CipcEdge(options);
    }

    private static async Task CompareAsync(Lab lab, CipcEdge plain, CipcEdge mirrored, string[] names)
    {
        string[] users = [.. Users.Uuids(1_000_000)];
        int next = 0;
        Task<double> AddAsync(CipcEdge edge) => Report.SecondsAsync(() =>
        {
            var counter = edge.Counter(names[0]);
            Array.ForEach(users, counter.Add);
            return Task.CompletedTask;
        });

        Task<double> FlushAsync(CipcEdge edge)
        {
            next = (next + UsersPerFlush) % users.Length;
            Array.ForEach(names, name => edge.Counter(name).AddRange(users.AsSpan(next, UsersPerFlush)));
            return Report.SecondsAsync(() => edge.FlushAsync());
        }

        double[] flushes = await Report.MediansAsync(50, lab.Size(401, 101), () => FlushAsync(mirrored), () => FlushAsync(plain));
        double[] adds = await Report.MediansAsync(10, lab.Size(101, 31), () => AddAsync(mirrored), () => AddAsync(plain));
        Report.Check(mirrored.Status.Mirrors is [{ Pending: > 0, Problems: [_] }], "the mirror was not dead");
        string[] perAdd = Array.ConvertAll(adds, seconds => $"{seconds / users.Length * 1e9:0.0} ns");
        Report.Ratio("`Add` with a dead mirror", perAdd[0], $"no mirror {perAdd[1]}", adds[1] / adds[0]);
        Report.Ratio(
            $"A flush of {Counters} counters to home, with a dead mirror",
            Report.Time(flushes[0]),
            $"no mirror {Report.Time(flushes[1])}",
            flushes[1] / flushes[0]);
    }

    private static async Task DrainAsync(Lab lab, CipcEdge edge, Silo home, Silo mirror)
    {
        int pages = lab.Size(2000, 500);
        string[] users = [.. Users.Uuids(100_000)];
        var start = DateTimeOffset.UtcNow.AddDays(-1);
        for (int quarter = 0; quarter < QuartersPerDay; quarter++)
        {
            for (int page = 0; page < pages; page++)
            {
                var series = edge.Counter("pages").Series([new("page", $"/{page}")]);
                series.AddRange(users.AsSpan((quarter * 1000) + (page % 990), 10), start.AddMinutes(15 * quarter));
            }

            await edge.FlushAsync();
        }

        int backlog = edge.Status.Mirrors[0].Pending;
        await mirror.StartAsync();
        var clock = Stopwatch.StartNew();
        var drained = edge.FlushMirrorsAsync();
        List<double> delays = [];
        while (!drained.IsCompleted && edge.Status.Mirrors[0].Pending > pages)
        {
            delays.Add(await TimeToMirrorAsync(edge, mirror, hoursAgo: 48 + delays.Count));
        }

        await drained;
        double seconds = clock.Elapsed.TotalSeconds;
        await mirror.CheckBitmapAsync("pages", await home.Admin.ExportAsync(new CounterSelection("pages")));
        Report.Value($"Draining a day's backlog of {backlog:N0} bitmaps", seconds, "s");
        Report.Value($"A new user reaching the mirror meanwhile, median of {delays.Count}", Report.Median(delays) * 1000, "ms");
        Report.Value("The same, longest", delays.Max() * 1000, "ms");
    }

    /// <summary>Each new user goes to a window of its own, where the mirror's count shows when it has arrived.</summary>
    private static Task<double> TimeToMirrorAsync(CipcEdge edge, Silo mirror, int hoursAgo) => Report.SecondsAsync(async () =>
    {
        var at = DateTimeOffset.UtcNow.AddHours(-hoursAgo);
        edge.Counter("site-1").Add("someone", at);
        await edge.FlushAsync();
        var query = new CountQuery("site-1") { From = at, To = at };
        await Eventually.TrueAsync(async () => (await mirror.Admin.CountAsync(query)).Estimate == 1, "the mirror had the user");
    });
}
