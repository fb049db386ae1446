using Cipc.Bench.Peers;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// From a CSV file of <see cref="PageEvents"/> to a durable sketch for each page and day, on one PostgreSQL. Cipc's time is that
/// of the whole <c>cipc add</c> process. The peer copies the file into an unlogged table, and aggregates that.
/// </summary>
internal static class LabelledFile
{
    public static async Task RunAsync(Lab lab)
    {
        var events = PageEvents.Generate(lab.Size(PageEvents.StandardCount, PageEvents.StandardCount / 4));
        int series = events.DistinctBy(view => (view.At.Date, view.Page)).Count();
        string csv = lab.Folder["events.csv"];
        PageEvents.WriteCsv(csv, events);
        var synced = await ChildProcess.RunAsync("sync", [csv]);
        synced.RequireSuccess();

        string topPage = events.CountBy(view => view.Page).MaxBy(page => page.Value).Key;
        string[] topUsers = [.. events.Where(view => view.Page == topPage).Select(view => view.User).Distinct()];
        await using var silo = await lab.StartSiloAsync();
        await using var peer = await HllDatabase.CreateAsync(lab);
        int round = 0;

        async Task<double> TimeCipcAsync()
        {
            string counter = $"site-{round++}";
            var definition = new CounterDefinition { KeyId = $"{TestUsers.Key.Id}", Window = WindowSize.Day, Labels = ["page"] };
            await silo.Admin.CreateAsync(counter, definition);
            double seconds = await Report.SecondsAsync(() => AddAsync(lab, silo, counter, csv));

            var stored = await silo.Admin.ExportAsync(new CounterSelection(counter) { Where = [$"page={topPage}"] });
            Report.Check(stored.Equals(Users.Bitmap(topUsers)), "the top page's bitmap differs");
            return seconds;
        }

        async Task<double> TimePeerAsync()
        {
            await peer.RunAsync(
                """
                DROP TABLE IF EXISTS events, pages;
                CREATE UNLOGGED TABLE events (at timestamptz, name text, page text);
                CREATE TABLE pages (day date, page text COLLATE "C", users hll(14), PRIMARY KEY (day, page))
                  WITH (toast_tuple_target = 8160);
                ALTER TABLE pages ALTER users SET STORAGE EXTERNAL
                """);
            double seconds = await Report.SecondsAsync(() => CopyAndAggregateAsync(peer, csv));
            Report.Check((long?)await peer.RunAsync("SELECT count(*) FROM pages") == series, "hll has other series");
            return seconds;
        }

        double[] medians = await Report.MediansAsync(warmUps: 1, rounds: lab.Size(3, 1), TimeCipcAsync, TimePeerAsync);
        Report.Ratio(
            $"From a CSV file of {events.Length:N0} events to {series:N0} durable bitmaps",
            Report.Time(medians[0]),
            $"postgresql-hll {Report.Time(medians[1])}",
            medians[1] / medians[0]);
        Report.Value("The silo's peak memory", Math.Round(silo.PeakMegabytes), "MB");
    }

    private static async Task AddAsync(Lab lab, Silo silo, string counter, string csv)
    {
        var variables = new Dictionary<string, string> { ["CIPC_KEY"] = TestUsers.KeyHex, ["CIPC_SERVER"] = silo.Url };
        string[] arguments = ["add", counter, csv, "--column", "user", "--time-column", "time", "--label", "page"];
        var run = await ChildProcess.RunAsync(lab.Program, arguments, variables);
        run.RequireSuccess();
    }

    private static async Task CopyAndAggregateAsync(HllDatabase peer, string csv)
    {
        const string sql = "COPY events FROM STDIN (FORMAT csv, HEADER)";
        await using (var connection = await peer.Source.OpenConnectionAsync())
        await using (var copy = (StreamWriter)await connection.BeginTextImportAsync(sql))
        await using (var file = File.OpenRead(csv))
        {
            await file.CopyToAsync(copy.BaseStream);
        }

        // With this much memory, nothing is sorted or hashed on disk.
        await peer.RunAsync(
            """
            SET work_mem = '1GB';
            INSERT INTO pages
            SELECT (at AT TIME ZONE 'UTC')::date, page COLLATE "C", hll_add_agg(hll_hash_text(name), 14) FROM events GROUP BY 1, 2
            """);
    }
}
