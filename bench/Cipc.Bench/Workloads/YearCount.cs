using Cipc.Bench.Peers;

namespace Cipc.Bench.Workloads;

/// <summary>
/// The union of 365 days in three regions, each with 20,000 of two million users, so that Redis holds dense keys.
/// </summary>
internal static class YearCount
{
    private const int Keys = 365 * 3;
    private const int UsersPerKey = 20_000;
    private const int Step = 1800;
    private const int Truth = (Step * (Keys - 1)) + UsersPerKey;

    public static async Task RunAsync(Lab lab)
    {
        await using var silo = await lab.StartSiloAsync();
        await using var redis = await RespServer.StartRedisAsync();
        using var pipeline = redis.Connect();
        string name = (await silo.CreateAsync("year", 1, WindowSize.Day))[0];
        string[] users = [.. Users.Uuids(Truth)];
        var first = DateTimeOffset.UtcNow.AddDays(-400);
        for (int key = 0; key < Keys; key++)
        {
            var slice = new ArraySegment<string>(users, Step * key, UsersPerKey);
            await pipeline.SendAsync([.. RespServer.EncodeAdds($"k{key}", slice)]);
            await silo.Admin.MergeAsync(name, Users.Bitmap(slice), $"r{key % 3}", first.AddDays(key / 3));
        }

        long? expected = Users.Bitmap(users).Count().Estimate;
        byte[] count = RespServer.Encode(["PFCOUNT", .. Enumerable.Range(0, Keys).Select(key => $"k{key}")]);
        var query = new CountQuery(name) { From = first, To = first.AddDays(364) };
        Task<double> OursAsync() => Report.SecondsAsync(
            async () => Report.Check((await silo.Admin.CountAsync(query)).Estimate == expected, "the year's count differs"));

        double[] warm = await Report.MediansAsync(
            100,
            101,
            OursAsync,
            () => Report.SecondsAsync(async () => Report.CheckCount(await pipeline.SendAsync(count), Truth, "Redis")));
        await silo.StopAsync();
        await silo.StartAsync();
        double cold = await OursAsync();
        Report.Ratio(
            "Count over 365 days × 3 regions, warm",
            $"{1000 * warm[0]:0.0} ms",
            $"Redis {1000 * warm[1]:0.0} ms",
            warm[1] / warm[0],
            1);
        Report.Ratio(
            "The same, as a new silo's first request", $"{1000 * cold:0} ms", $"Redis {1000 * warm[1]:0.0} ms", warm[1] / cold);
    }
}
