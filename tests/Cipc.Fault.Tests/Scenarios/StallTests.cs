using System.Diagnostics;

namespace Cipc.Fault.Tests.Scenarios;

/// <summary>The two promises of the default probe settings, which pull in opposite directions.</summary>
[Collection(nameof(Undisturbed))]
public sealed class StallTests(ITestOutputHelper output) : Scenario(output)
{
    private const int JoiningStatus = 2;

    private static readonly TimeSpan ToleratedStall = TimeSpan.FromSeconds(6);
    private static readonly TimeSpan LongestFailover = TimeSpan.FromSeconds(10);

    [PostgresFact]
    public async Task A_silo_that_stalls_for_six_seconds_stays_a_member_and_a_killed_one_is_replaced_within_ten()
    {
        var (_, database) = await StartPostgresAsync();
        var first = await StartSiloAsync(database);
        var second = NewSilo("--postgres", database);
        await FreezeAsItJoinsAsync(second, database);
        await StallAsync(second);
        await second.UntilReadyAsync();
        await RequireBothAreMembersAsync("after a stall while joining");

        // Orleans favours the silo that first calls a grain, so most of these are the second silo's.
        string[] counters = [.. Enumerable.Range(0, 16).Select(i => $"site-{i}")];
        await Task.WhenAll(counters.Select(counter => Reply.RepeatAsync(() => second.CreateAsync(counter))));
        await MergeIntoAllAsync(second, counters, TestUsers.Bitmap(0, 10));
        await second.SignalAsync("STOP");
        await StallAsync(second);
        await MergeIntoAllAsync(second, counters, TestUsers.Bitmap(10, 10));
        await RequireBothAreMembersAsync("after a stall while active");

        var failover = Stopwatch.StartNew();
        await second.KillAsync();
        await MergeIntoAllAsync(first, counters, TestUsers.Bitmap(20, 10));
        Journal.Write($"Merges succeeded {failover.Elapsed.TotalSeconds:0.0} s after the kill.");
        Assert.InRange(failover.Elapsed, TimeSpan.Zero, LongestFailover);
        await Task.WhenAll(counters.Select(counter => first.RequireBitmapAsync(counter, TestUsers.Bitmap(0, 30))));

        async Task RequireBothAreMembersAsync(string when)
        {
            async Task<bool> IsSettledAsync() => second.HasEndedByItself || await first.SeesExactlyAsync(first, second);
            await Eventually.TrueAsync(IsSettledAsync, $"both silos were members {when}");
            long dead = await Sql.ReadAsync<long>(database, "SELECT count(*) FROM cipc.cipc_silo WHERE status = 6");
            Assert.True(dead == 0 && !second.HasEndedByItself, $"A silo was declared dead {when}.");
        }
    }

    /// <summary>Holds up the statement that enters the silo as joining, and lets it through once the silo is frozen.</summary>
    private static async Task FreezeAsItJoinsAsync(SiloProcess silo, string database)
    {
        await Sql.RunAsync(
            database,
            """
            CREATE FUNCTION wait_for_test() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0
              AS 'BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NEW; END';
            CREATE TRIGGER wait_for_test BEFORE INSERT ON cipc.cipc_silo FOR EACH ROW EXECUTE FUNCTION wait_for_test()
            """);
        await using (await Sql.HoldAsync(database, "SELECT pg_advisory_xact_lock(7)"))
        {
            silo.Start();
            const string waiting = "SELECT FROM pg_locks WHERE objid = 7 AND NOT granted";
            await Sql.UntilExistsAsync(database, waiting, "the silo began to join");
            await silo.SignalAsync("STOP");
        }

        string query = $"SELECT FROM cipc.cipc_silo WHERE port = {silo.SiloPort} AND status = {JoiningStatus}";
        await Sql.UntilExistsAsync(database, query, "the frozen silo was listed as joining");
    }

    private static async Task StallAsync(SiloProcess frozen)
    {
        await Task.Delay(ToleratedStall);
        await frozen.SignalAsync("CONT");
    }

    private static Task<Reply[]> MergeIntoAllAsync(SiloProcess silo, string[] counters, CipcBitmap bitmap) =>
        Task.WhenAll(counters.Select(counter => Reply.RepeatAsync(() => silo.MergeAsync(counter, bitmap))));
}
