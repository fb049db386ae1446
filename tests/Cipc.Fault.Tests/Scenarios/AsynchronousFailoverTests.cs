using System.Net;

namespace Cipc.Fault.Tests.Scenarios;

/// <summary>
/// A failover to a standby that lagged takes the database back in time, under a silo that remembers what came later. What was
/// lost is lost, but whatever is sent again must be stored again.
/// </summary>
public sealed class AsynchronousFailoverTests(ITestOutputHelper output) : Scenario(output)
{
    private static readonly CipcBitmap Early = TestUsers.Bitmap(0, 100);
    private static readonly CipcBitmap Late = TestUsers.Bitmap(100, 100);
    private static readonly CipcBitmap Both = TestUsers.Bitmap(0, 200);

    [PostgresFact]
    public async Task Merges_and_definitions_that_are_sent_again_are_stored_again()
    {
        var failover = await StartAsync();
        var silo = failover.Silo;
        await Reply.RepeatAsync(() => silo.MergeAsync("site", Late));
        await Reply.RepeatAsync(() => silo.MergeAsync("site", Late, "region=eu"));
        await Reply.RepeatAsync(() => silo.CreateAsync("later"));
        await Reply.RepeatAsync(() => silo.MergeAsync("later", Late));
        await silo.RequireBitmapAsync("site", Both);

        await failover.PromoteStandbyAsync();
        await Reply.RepeatAsync(() => silo.MergeAsync("site", Late));
        await Reply.RepeatAsync(() => silo.MergeAsync("site", Late, "region=eu"));
        await Reply.RepeatAsync(() => silo.CreateAsync("later"));
        await Reply.RepeatAsync(() => silo.MergeAsync("later", Late));

        await RestartAsync(silo);
        await silo.RequireBitmapAsync("site", Both, "region=default");
        await silo.RequireBitmapAsync("site", Late, "region=eu");
        await silo.RequireBitmapAsync("later", Late);
    }

    [PostgresFact]
    public async Task Answers_show_the_loss_and_a_restore_brings_everything_back()
    {
        var failover = await StartAsync();
        var silo = failover.Silo;
        await Reply.RepeatAsync(() => silo.MergeAsync("site", Late));
        await Reply.RepeatAsync(() => silo.CreateAsync("later"));
        await Reply.RepeatAsync(() => silo.MergeAsync("later", Late));
        await silo.RequireBitmapAsync("site", Both);
        (await silo.RunCommandAsync(CipcProgram.Path, "backup", "-o", Folder["all.cipcbak"])).RequireSuccess();

        await failover.PromoteStandbyAsync();
        await silo.RequireBitmapAsync("site", Early);
        (await silo.RunCommandAsync(CipcProgram.Path, "restore", Folder["all.cipcbak"])).RequireSuccess();

        await RestartAsync(silo);
        await silo.RequireBitmapAsync("site", Both);
        await silo.RequireBitmapAsync("later", Late);
    }

    [PostgresFact]
    public async Task A_lost_counter_takes_no_merge_and_a_lost_delete_can_be_repeated()
    {
        var failover = await StartAsync();
        var silo = failover.Silo;
        await Reply.RepeatAsync(() => silo.CreateAsync("later"));
        await Reply.RepeatAsync(() => silo.MergeAsync("later", Late));
        await Reply.RepeatAsync(() => silo.DeleteAsync("site"));

        await failover.PromoteStandbyAsync();
        var merge = await Reply.FinalAsync(() => silo.MergeAsync("later", Late));
        Assert.Equal(HttpStatusCode.NotFound, merge.Status);
        await Reply.RepeatAsync(() => silo.DeleteAsync("site"));

        await RestartAsync(silo);
        Assert.Equal(HttpStatusCode.NotFound, (await silo.ExportAsync("site")).Status);
    }

    [PostgresFact]
    public async Task A_silo_that_joined_in_the_lost_time_does_not_stop_the_cluster_from_healing()
    {
        var failover = await StartAsync();
        SiloProcess[] silos = [failover.Silo, await StartSiloAsync(failover.Database)];
        await Reply.RepeatAsync(() => silos[1].MergeAsync("site", Late));

        await failover.PromoteStandbyAsync();
        foreach (var (number, silo) in silos.Index())
        {
            await Eventually.TrueAsync(() => TryMergeAsync(silo, $"region=r{number}"), $"{silo.Name} took a merge");
        }

        // A new member must be able to join, and be seen by the others.
        silos = [.. silos, await StartSiloAsync(failover.Database)];
        foreach (var silo in silos)
        {
            await Eventually.TrueAsync(() => SeesAllAsync(silo), $"{silo.Name} saw every silo");
            await silo.RequireBitmapAsync("site", Late, "region=r0");
            await silo.RequireBitmapAsync("site", Late, "region=r1");
        }

        async Task<bool> TryMergeAsync(SiloProcess silo, string query)
        {
            await SuperviseAsync(silos);
            return (await silo.MergeAsync("site", Late, query)).IsSuccess;
        }

        async Task<bool> SeesAllAsync(SiloProcess silo)
        {
            await SuperviseAsync(silos);
            return await silo.SeesExactlyAsync(silos);
        }
    }

    /// <summary>Starts any silo that has ended, as systemd would.</summary>
    private static async Task SuperviseAsync(SiloProcess[] silos)
    {
        foreach (var silo in silos.Where(silo => silo.HasEndedByItself))
        {
            Assert.Equal(1, (await silo.ReapAsync()).ExitCode);
            silo.Start();
        }
    }

    // A new process can answer only from the database.
    private static async Task RestartAsync(SiloProcess silo)
    {
        await silo.TerminateAsync();
        await silo.StartUntilReadyAsync();
    }

    /// <summary>Leaves a standby that has the counter <c>site</c> with its early users, and will get nothing more.</summary>
    private async Task<Failover> StartAsync()
    {
        var (primary, database) = await StartPostgresAsync();
        var standby = Own(await primary.StartStandbyAsync());
        string onBoth = PostgresServer.OnHosts(database, primary, standby);
        var silo = await StartSiloAsync(onBoth);
        await Reply.RepeatAsync(() => silo.CreateAsync("site"));
        await Reply.RepeatAsync(() => silo.MergeAsync("site", Early));
        await standby.CatchUpAsync(primary);
        await standby.CrashAsync();
        return new Failover(primary, standby, onBoth, silo);
    }

    private sealed record Failover(PostgresServer Primary, PostgresServer Standby, string Database, SiloProcess Silo)
    {
        public async Task PromoteStandbyAsync()
        {
            await Primary.CrashAsync();
            await Standby.ResumeAsync();
            await Standby.PromoteAsync();
            await Silo.UntilReadyAsync();
        }
    }
}
