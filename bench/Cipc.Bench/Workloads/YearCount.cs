using Cipc.Bench.Peers;

namespace Cipc.Bench.Workloads;

/// <summary>
/// The union of 365 days in three regions, each with 20,000 of two million users, so that Redis holds dense keys. Several
/// counters hold the same year, so that a running silo can be asked for one that it has never read.
/// </summary>
internal static class YearCount
{
    private const int Regions = 3;
    private const int Keys = 365 * Regions;
    private const int UsersPerKey = 20_000;
    private const int NewUsersPerKey = 1800;
    private const int Truth = (NewUsersPerKey * (Keys - 1)) + UsersPerKey;
    private const int UnreadCounters = 5;

    private static readonly DateTimeOffset FirstDay = DateTimeOffset.UtcNow.AddDays(-400);

    public static async Task RunAsync(Lab lab)
    {
        await using var silo = await lab.StartSiloAsync();
        await using var redis = await RespServer.StartRedisAsync();
        using var pipeline = redis.Connect();
        string[] names = await silo.CreateAsync("year", 1 + UnreadCounters, WindowSize.Day);
        long? expected = await FillAsync(silo, names, pipeline);
        byte[] countCommand = RespServer.Encode(["PFCOUNT", .. Enumerable.Range(0, Keys).Select(key => $"k{key}")]);

        Task<double> OursAsync(string name) => Report.SecondsAsync(async () =>
        {
            var count = await silo.Admin.CountAsync(new CountQuery(name) { From = FirstDay, To = FirstDay.AddDays(364) });
            Report.Check(count.Estimate == expected, "the year's count differs");
        });
        Task<double> TheirsAsync() =>
            Report.SecondsAsync(async () => Report.CheckCount(await pipeline.SendAsync(countCommand), Truth, "Redis"));

        // The benchmark's own client must not be what is cold.
        await OursAsync(names[0]);
        List<double> firstRequests = [];
        for (int start = 0; start < lab.Size(full: 5, quick: 1); start++)
        {
            await silo.RestartAsync();
            firstRequests.Add(await OursAsync(names[0]));
        }

        int rounds = lab.Size(full: 101, quick: 31);
        double[] warm = await Report.MediansAsync(warmUps: rounds, rounds, () => OursAsync(names[0]), TheirsAsync);
        var others = new Queue<string>(names[1..]);
        double[] unread = await Report.MediansAsync(warmUps: 0, UnreadCounters, () => OursAsync(others.Dequeue()), TheirsAsync);

        Compare("Count over 365 days × 3 regions, read before", warm[0], warm[1]);
        Compare("The same, not read since the silo started", unread[0], unread[1]);
        Compare("The same, as a new silo's first request", Report.Median(firstRequests), warm[1]);
    }

    /// <summary>Gives both sides the year, and returns the estimate that Cipc must give for it.</summary>
    private static async Task<long?> FillAsync(Silo silo, string[] names, RespServer.Pipeline redis)
    {
        string[] users = [.. Users.Uuids(Truth)];
        List<MergeRequest> merges = [];
        for (int key = 0; key < Keys; key++)
        {
            var slice = new ArraySegment<string>(users, NewUsersPerKey * key, UsersPerKey);
            await redis.SendAsync([.. RespServer.EncodeAdds($"k{key}", slice)]);
            merges.Add(new MergeRequest
            {
                Counter = names[0],
                Region = $"r{key % Regions}",
                At = FirstDay.AddDays(key / Regions),
                Bitmap = Users.Bitmap(slice).Bytes,
            });
        }

        await silo.MergeAsync(names.SelectMany(name => merges.Select(merge => merge with { Counter = name })));
        return Users.Bitmap(users).Count().Estimate;
    }

    private static void Compare(string work, double ours, double theirs) =>
        Report.Ratio(work, Report.Time(ours), $"Redis {Report.Time(theirs)}", theirs / ours);
}
