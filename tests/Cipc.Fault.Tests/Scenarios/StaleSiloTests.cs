namespace Cipc.Fault.Tests.Scenarios;

/// <summary>A silo whose memory is out of date, because others have changed the database, must not answer from it.</summary>
public sealed class StaleSiloTests(ITestOutputHelper output) : Scenario(output)
{
    private static readonly string[] Counters = [.. Enumerable.Range(0, 20).Select(i => $"site-{i}")];

    [PostgresFact]
    public async Task A_frozen_silo_acknowledges_nothing_for_a_counter_that_was_deleted_and_created_meanwhile()
    {
        var (_, database) = await StartPostgresAsync();
        var frozen = await StartSiloAsync(database);
        var merges = new StaleMerges(database, Counters, Journal);
        await merges.PrepareAsync(frozen);
        var other = await StartSiloAsync(database);

        await frozen.SignalAsync("STOP");
        await Eventually.TrueAsync(() => other.SeesExactlyAsync(other), "the frozen silo was declared dead");

        await merges.RecreateAndWakeAsync(frozen, other);
    }

    [PostgresFact]
    public async Task A_second_cluster_id_is_refused_while_the_first_has_live_silos()
    {
        var (_, database) = await StartPostgresAsync();
        var blue = await StartSiloAsync(database, "--cluster-id", "blue");
        var users = await blue.FillHoursAsync("site", hours: 1, usersPerHour: 100);
        var green = NewSilo("--postgres", database, "--cluster-id", "green");

        var refused = await green.FailToStartAsync();
        RequireWords(refused.Error, "blue", "green");

        (await blue.TerminateAsync()).RequireSuccess();
        await green.StartUntilReadyAsync();
        await green.RequireBitmapAsync("site", users);
    }

    [PostgresFact]
    public async Task A_frozen_cluster_that_another_id_has_replaced_acknowledges_only_what_it_stores()
    {
        var (_, database) = await StartPostgresAsync();
        var blue = await StartSiloAsync(database, "--cluster-id", "blue");
        var merges = new StaleMerges(database, Counters, Journal);
        await merges.PrepareAsync(blue);

        // As if it had been frozen for an hour.
        await blue.SignalAsync("STOP");
        await Sql.RunAsync(database, "UPDATE cipc.cipc_silo SET alive_at = alive_at - interval '1 hour'");
        var green = await StartSiloAsync(database, "--cluster-id", "green");

        await merges.RecreateAndWakeAsync(blue, green);
    }
}
