using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// How long an edge with its default retries takes after a <c>kill -9</c> to get new users into 64 counters, which are spread
/// over both silos.
/// </summary>
internal static class Failover
{
    public static async Task RunAsync(Lab lab)
    {
        int trials = lab.Size(full: 5, quick: 1);
        await using var first = await lab.StartSiloAsync();
        await using var second = await lab.StartSiloAsync(first.Database);
        string[] names = await first.CreateAsync("failover", 64);
        await using var edge = new CipcEdge(new CipcEdgeOptions
        {
            Key = TestUsers.Key,
            Servers = { first.Url, second.Url },
            FlushTimeout = TimeSpan.FromMinutes(3),
        });
        int users = 0;
        Task MergeAsync()
        {
            Array.ForEach(names, name => edge.Counter(name).AddRange(TestUsers.Names(users, 10)));
            users += 10;
            return edge.FlushAsync();
        }

        List<double> afterOne = [];
        List<double> afterAll = [];
        for (int trial = 0; trial < trials; trial++)
        {
            await Task.WhenAll(first.KillAsync(), second.KillAsync());
            afterAll.Add(await Report.SecondsAsync(async () =>
            {
                await first.StartAsync();
                await MergeAsync();
            }));
            await second.StartAsync();
            names = await CreateOnBothAsync(first, second, $"failover{trial}");
            users = 10;
            afterOne.Add(await Report.SecondsAsync(async () =>
            {
                await second.KillAsync();
                await MergeAsync();
            }));
            await second.StartAsync();
            foreach (string name in names)
            {
                await second.CheckBitmapAsync(name, TestUsers.Bitmap(0, users));
            }
        }

        Report.Table("Merges succeed again after", $"Worst of {trials}");
        Report.Row("Losing one of two silos", Report.Time(afterOne.Max()));
        Report.Row("Starting a silo when all were killed", Report.Time(afterAll.Max()));
    }

    /// <summary>
    /// Orleans favours the silo that first calls a grain, so each silo gives half the counters their first users.
    /// </summary>
    private static async Task<string[]> CreateOnBothAsync(Silo first, Silo second, string prefix)
    {
        List<string> names = [];
        foreach (var silo in new[] { first, second })
        {
            string[] half = await silo.CreateAsync($"{prefix}-{names.Count}", 32);
            await silo.MergeAsync(
                half.Select(name => new MergeRequest { Counter = name, Bitmap = TestUsers.Bitmap(0, 10).Bytes }));
            names.AddRange(half);
        }

        using var http = new HttpClient();
        string metrics = await http.GetStringAsync($"{second.Url}/metrics");
        Report.Check(metrics.Contains("cipc_writes_total", StringComparison.Ordinal), "the silo to be killed holds no grain");
        return [.. names];
    }
}
