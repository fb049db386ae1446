using Cipc.Bench.Peers;
using Cipc.Testing;
using NpgsqlTypes;

namespace Cipc.Bench.Workloads;

/// <summary>
/// The ten pages with the most users in the last seven of the fourteen days of <see cref="PageEvents"/>. Each side holds a
/// sketch for each page and day, and must unite seven of them for every page.
/// </summary>
internal static class TopPages
{
    private const string Counter = "pages";
    private const int Top = 10;
    private const int FirstDay = 7;
    private const int Days = 7;

    // The planner's own choice is not always the fastest, so each of these is tried.
    private static readonly string[] HllPlans =
    [
        "SET LOCAL work_mem = '1GB'",
        "SET LOCAL work_mem = '1GB'; SET LOCAL enable_hashagg = off; SET LOCAL max_parallel_workers_per_gather = 0",
        "SET LOCAL work_mem = '1GB'; SET LOCAL parallel_setup_cost = 0; SET LOCAL parallel_tuple_cost = 0",
    ];

    public static async Task RunAsync(Lab lab)
    {
        var events = PageEvents.Generate();
        var sketches = events.GroupBy(view => (Day: DayOf(view), view.Page), view => view.User)
            .Select(group => new PageDay(group.Key.Day, group.Key.Page, [.. group]))
            .ToArray();
        var week = sketches.Where(sketch => sketch.Day >= FirstDay).ToLookup(sketch => sketch.Page, sketch => sketch.Users);
        var truth = Rank(week.Select(page => new PageCount(page.Key, page.SelectMany(users => users).Distinct().Count())));
        var expected = Rank(week.Select(page => new PageCount(page.Key, Estimate(page.SelectMany(users => users)))));

        await using var silo = await lab.StartSiloAsync();
        await using var hll = await HllDatabase.CreateAsync(lab);
        await using var redis = await RespServer.StartRedisAsync();
        using var pipeline = redis.Connect();
        await FillAsync(silo, sketches);
        await FillAsync(hll, events);
        await FillAsync(pipeline, sketches);

        string[] pages = [.. sketches.Select(sketch => sketch.Page).Distinct()];
        byte[][] counts = Pack(pages.Select(EncodeCountOfWeek));
        async Task OursAsync()
        {
            var top = await TopAsync(silo);
            Report.Check(top.SequenceEqual(expected), "the top differs from a full sort");
        }

        async Task RedisAsync()
        {
            long[] users = await pipeline.ExchangeAsync(counts, pages.Length);
            CheckAgainstTruth(Rank(pages.Zip(users, (page, count) => new PageCount(page, count))), truth, "Redis");
        }

        double first = await Report.SecondsAsync(OursAsync);
        List<Func<Task<double>>> contestants = [() => Report.SecondsAsync(OursAsync), () => Report.SecondsAsync(RedisAsync)];
        foreach (int plan in Enumerable.Range(0, HllPlans.Length))
        {
            contestants.Add(() => Report.SecondsAsync(async () => CheckAgainstTruth(await TopAsync(hll, plan), truth, "hll")));
        }

        double[] seconds = await Report.MediansAsync(lab.Size(full: 5, quick: 2), lab.Size(full: 15, quick: 3), [.. contestants]);
        CheckAgainstTruth(expected, truth, "Cipc");
        double ours = seconds[0];
        double ofRedis = seconds[1];
        double ofHll = seconds[2..].Min();
        string againstHll = $"postgresql-hll {Report.Time(ofHll)}";
        Report.Ratio("Top ten pages of seven days", Report.Time(ours), againstHll, ofHll / ours);
        Report.Ratio("The same", Report.Time(ours), $"Redis {Report.Time(ofRedis)}", ofRedis / ours);
        Report.Ratio("The same, as the silo's first query", Report.Time(first), againstHll, ofHll / first);
        Report.Value($"The silo's peak memory, with {sketches.Length:N0} series written", Math.Round(silo.PeakMegabytes), "MB");
    }

    private static async Task<PageCount[]> TopAsync(Silo silo)
    {
        var from = PageEvents.FirstDay.AddDays(FirstDay);
        var query = new CountQuery(Counter) { From = from, To = from.AddDays(Days - 1), Dimensions = ["page"], Top = Top };
        var count = await silo.Admin.CountAsync(query);
        return [.. count.Groups.Select(page => new PageCount(page.Key, page.Estimate ?? 0))];
    }

    private static async Task<PageCount[]> TopAsync(HllDatabase hll, int plan)
    {
        // A prepared statement keeps its first plan, so each has a text of its own.
        string sql = $"""
            {HllPlans[plan]};
            SELECT page, hll_cardinality(hll_union_agg(users)) AS users_by_plan_{plan} FROM pages
            WHERE day BETWEEN 7 AND 13 GROUP BY page ORDER BY 2 DESC LIMIT 10
            """;
        await using var command = hll.Source.CreateCommand(sql);
        await using var rows = await command.ExecuteReaderAsync();
        List<PageCount> top = [];
        while (await rows.ReadAsync())
        {
            top.Add(new PageCount(rows.GetString(0), (long)rows.GetDouble(1)));
        }

        return [.. top];
    }

    private static async Task FillAsync(Silo silo, PageDay[] sketches)
    {
        string keyId = TestUsers.Key.Id.ToString();
        var definition = new CounterDefinition { KeyId = keyId, Window = WindowSize.Day, Labels = ["page"] };
        await silo.Admin.CreateAsync(Counter, definition);
        var merges = sketches.Select(sketch => new MergeRequest
        {
            Counter = Counter,
            At = PageEvents.FirstDay.AddDays(sketch.Day),
            Labels = new Dictionary<string, string?> { ["page"] = sketch.Page },
            Bitmap = Users.Bitmap(sketch.Users).Bytes,
        });
        await silo.MergeAsync(merges, callers: 4);
    }

    private static async Task FillAsync(HllDatabase hll, PageEvent[] events)
    {
        await hll.RunAsync("CREATE UNLOGGED TABLE events (day integer, page text COLLATE \"C\", visitor text)");
        await using (var connection = await hll.Source.OpenConnectionAsync())
        {
            await using var copy = await connection.BeginBinaryImportAsync("COPY events FROM STDIN (FORMAT binary)");
            foreach (var view in events)
            {
                await copy.StartRowAsync();
                await copy.WriteAsync(DayOf(view), NpgsqlDbType.Integer);
                await copy.WriteAsync(view.Page, NpgsqlDbType.Text);
                await copy.WriteAsync(view.User, NpgsqlDbType.Text);
            }

            await copy.CompleteAsync();
        }

        await hll.RunAsync(
            """
            CREATE TABLE pages (page text COLLATE "C", day integer, users hll(14), PRIMARY KEY (page, day))
              WITH (toast_tuple_target = 8160);
            ALTER TABLE pages ALTER users SET STORAGE EXTERNAL
            """);
        await hll.RunAsync(
            """
            INSERT INTO pages SELECT page, day, hll_add_agg(hll_hash_text(visitor), 14) FROM events
            GROUP BY page, day ORDER BY page, day
            """);
        await hll.RunAsync("DROP TABLE events");
        await hll.RunAsync("VACUUM ANALYZE pages");
    }

    private static async Task FillAsync(RespServer.Pipeline redis, PageDay[] sketches)
    {
        byte[][] adds = [.. sketches.SelectMany(sketch => RespServer.EncodeAdds($"{sketch.Page}:{sketch.Day}", sketch.Users))];
        await redis.ExchangeAsync(Pack(adds), adds.Length);
    }

    private static byte[] EncodeCountOfWeek(string page) =>
        RespServer.Encode(["PFCOUNT", .. Enumerable.Range(FirstDay, Days).Select(day => $"{page}:{day}")]);

    // One write for each small command would slow Redis down.
    private static byte[][] Pack(IEnumerable<byte[]> commands) =>
        [.. commands.Chunk(500).Select(chunk => chunk.SelectMany(command => command).ToArray())];

    private static PageCount[] Rank(IEnumerable<PageCount> pages) =>
        [.. pages.OrderByDescending(page => page.Users).ThenBy(page => page.Page, StringComparer.Ordinal).Take(Top)];

    private static void CheckAgainstTruth(PageCount[] top, PageCount[] truth, string who)
    {
        Report.Check(top.Select(page => page.Page).SequenceEqual(truth.Select(page => page.Page)), $"{who} ranked other pages");
        foreach (var (counted, actual) in top.Zip(truth))
        {
            Report.CheckCount(counted.Users, actual.Users, who);
        }
    }

    private static long Estimate(IEnumerable<string> users) => Users.Bitmap(users).Count().Estimate ?? 0;

    private static int DayOf(PageEvent view) => (view.At - PageEvents.FirstDay).Days;

    private sealed record PageDay(int Day, string Page, string[] Users);

    private sealed record PageCount(string Page, long Users);
}
