using System.Net;

namespace Cipc.Fault.Tests.Scenarios;

/// <summary>The connection string lists a standby that answers reads, and that has stopped at 200 of 300 hours.</summary>
public sealed class LaggingStandbyTests(ITestOutputHelper output) : Scenario(output)
{
    private const int UsersPerHour = 50;
    private const int Readers = 24;

    [PostgresFact]
    public async Task Counts_and_backups_come_only_from_the_primary()
    {
        var (primary, database) = await StartPostgresAsync();
        var standby = Own(await primary.StartStandbyAsync());
        var silo = await StartSiloAsync(PostgresServer.OnHosts(database, primary, standby) + ";Maximum Pool Size=3");
        await silo.FillHoursAsync("site", hours: 200, UsersPerHour);
        await standby.CatchUpAsync(primary);
        await standby.PauseReplayAsync();
        var expected = await silo.FillHoursAsync("site", hours: 300, UsersPerHour);

        // With more readers than connections, the driver would turn to the next host.
        var backup = silo.RunCommandAsync(CipcProgram.Path, "backup", "-o", Folder["site.cipcbak"]);
        async Task ReadDuringBackupAsync()
        {
            do
            {
                await silo.RequireBitmapAsync("site", expected);
            }
            while (!backup.IsCompleted);
        }

        await Task.WhenAll(Enumerable.Range(0, Readers).Select(_ => ReadDuringBackupAsync()));
        (await backup).RequireSuccess();
        await Reply.RepeatAsync(() => silo.DeleteAsync("site"));
        (await silo.RunCommandAsync(CipcProgram.Path, "restore", Folder["site.cipcbak"])).RequireSuccess();
        await silo.RequireBitmapAsync("site", expected);

        await primary.CrashAsync();
        for (int attempt = 0; attempt < 3; attempt++)
        {
            Assert.Equal(HttpStatusCode.ServiceUnavailable, (await silo.ExportAsync("site")).Status);
            Assert.Equal(HttpStatusCode.ServiceUnavailable, await silo.ReadinessAsync());
        }
    }

    [PostgresFact]
    public async Task A_standby_is_skipped_when_it_is_listed_first_and_refused_when_it_is_alone()
    {
        var (primary, database) = await StartPostgresAsync();
        var standby = Own(await primary.StartStandbyAsync());
        var silo = await StartSiloAsync(PostgresServer.OnHosts(database, standby, primary));
        await silo.FillHoursAsync("site", hours: 200, UsersPerHour);
        await standby.CatchUpAsync(primary);
        await standby.PauseReplayAsync();
        await silo.RequireBitmapAsync("site", await silo.FillHoursAsync("site", hours: 300, UsersPerHour));

        var refused = await NewSilo("--postgres", PostgresServer.OnHosts(database, standby)).FailToStartAsync();

        // A standby may be promoted at any moment, so a supervisor should try again.
        Assert.Equal(1, refused.ExitCode);
        RequireWords(refused.Error, "primary");
    }
}
