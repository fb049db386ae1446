using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// What a silo and its database do while nobody calls, with 10 and with 10,000 counters that have a <c>--keep</c> and a
/// bitmap each. The two silos idle at the same time, on a PostgreSQL of their own that counts statements.
/// </summary>
internal static class IdleCounters
{
    private const string CountStatements = """
        SELECT coalesce(sum(calls), 0)::bigint FROM pg_stat_statements
        WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database()) AND query NOT LIKE '%pg_stat_statements%'
        """;

    // Lets the work of starting, and of compiling it, come to an end.
    private static readonly TimeSpan SettlingTime = TimeSpan.FromSeconds(20);

    public static async Task RunAsync(Lab lab)
    {
        // Whole minutes, since the sweep runs once in each.
        int minutes = lab.Size(full: 2, quick: 1);
        await using var postgres = await PostgresServer.StartAsync("shared_preload_libraries=pg_stat_statements");
        await using var few = await lab.StartSiloAsync(await postgres.CreateDatabaseAsync());
        await using var many = await lab.StartSiloAsync(await postgres.CreateDatabaseAsync());
        await FillAsync(few, 10);
        await FillAsync(many, 10_000);

        string[][] rows = await Task.WhenAll(WatchAsync(few, "10", minutes), WatchAsync(many, "10,000", minutes));
        Report.Table("Idle counters with `--keep`", "Statements a minute", "The silo's processor time a minute");
        Array.ForEach(rows, Report.Row);
    }

    /// <summary>Creates counters with daily windows and a <c>--keep</c>, and gives each ten users.</summary>
    public static async Task FillAsync(Silo silo, int counters)
    {
        string[] names = await silo.CreateAsync("idle", counters, WindowSize.Day, keepDays: 30);
        var merges = names.Select((name, i) => new MergeRequest { Counter = name, Bitmap = TestUsers.Bitmap(i, 10).Bytes });
        await silo.MergeAsync(merges);
    }

    private static async Task<string[]> WatchAsync(Silo silo, string title, int minutes)
    {
        await Sql.RunAsync(silo.Database, "CREATE EXTENSION pg_stat_statements");
        await silo.RestartAsync();
        await Task.Delay(SettlingTime);

        long statementsBefore = await Sql.ReadAsync<long>(silo.Database, CountStatements);
        var timeBefore = silo.ProcessorTime;
        await Task.Delay(TimeSpan.FromMinutes(minutes));
        long statements = await Sql.ReadAsync<long>(silo.Database, CountStatements) - statementsBefore;
        var time = silo.ProcessorTime - timeBefore;
        return [title, $"{statements / minutes:N0}", Report.Time(time.TotalSeconds / minutes)];
    }
}
