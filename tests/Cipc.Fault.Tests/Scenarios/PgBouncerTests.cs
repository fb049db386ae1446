namespace Cipc.Fault.Tests.Scenarios;

public sealed class PgBouncerTests(ITestOutputHelper output) : Scenario(output)
{
    private const int PoolSize = 4;

    private const string SessionState = """
        SELECT concat_ws(
          ' ',
          (SELECT string_agg(name, ' ') FROM pg_settings WHERE source = 'session' AND name <> ALL (
            '{application_name, client_encoding, DateStyle, TimeZone, standard_conforming_strings}')),
          (SELECT string_agg(statement, ' ') FROM pg_prepared_statements),
          (SELECT string_agg('an advisory lock', ' ') FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()))
        """;

    [PgBouncerFact]
    public async Task Silos_work_in_transaction_mode_and_leave_nothing_in_the_sessions()
    {
        // A server that commits lazily, and writes its log only every ten seconds, unless each transaction overrules it.
        var (postgres, direct) = await StartPostgresAsync("synchronous_commit=off", "wal_writer_delay=10s");
        var pooler = Own(await PgBouncer.StartAsync(postgres, PoolSize));
        string pooled = pooler.Through(direct);
        SiloProcess[] silos = [NewSilo("--postgres", pooled), NewSilo("--postgres", pooled)];
        await Task.WhenAll(silos.Select(silo => silo.StartUntilReadyAsync()));
        await Eventually.TrueAsync(() => silos[0].SeesExactlyAsync(silos), "the silos saw each other");

        // No request may fail, so none is repeated.
        string[] counters = [.. Enumerable.Range(0, 12).Select(i => $"site-{i}")];
        await Task.WhenAll(counters.Select(async counter =>
        {
            (await silos[0].CreateAsync(counter)).RequireSuccess();
            for (int user = 0; user < 20; user++)
            {
                (await silos[user % 2].MergeAsync(counter, TestUsers.Bitmap(user, 1), $"region=r{user % 3}")).RequireSuccess();
                Assert.Equal(TestUsers.Bitmap(0, user + 1), (await silos[1].ExportAsync(counter)).Bitmap);
            }
        }));
        (await silos[0].RunCommandAsync(CipcProgram.Path, "backup", "-o", Folder["all.cipcbak"])).RequireSuccess();
        (await silos[1].DeleteAsync(counters[0])).RequireSuccess();
        (await silos[1].RunCommandAsync(CipcProgram.Path, "restore", Folder["all.cipcbak"])).RequireSuccess();
        (await CipcProgram.RunAsync(["token", "list", "--postgres", pooled])).RequireSuccess();

        // The pooler hands out its connections in turn, so another client meets them all.
        for (int turn = 0; turn < 4 * PoolSize; turn++)
        {
            Assert.Equal("", await Sql.ReadAsync<string>(pooled, SessionState));
        }

        (await silos[0].MergeAsync(counters[1], TestUsers.Bitmap(20, 1))).RequireSuccess();
        await postgres.CrashAsync();
        await postgres.ResumeAsync();
        await silos[1].RequireBitmapAsync(counters[0], TestUsers.Bitmap(0, 20));
        await silos[1].RequireBitmapAsync(counters[1], TestUsers.Bitmap(0, 21));
    }
}
