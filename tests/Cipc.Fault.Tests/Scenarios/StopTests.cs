namespace Cipc.Fault.Tests.Scenarios;

public sealed class StopTests(ITestOutputHelper output) : Scenario(output)
{
    [PostgresFact]
    public async Task A_silo_that_is_stopped_without_its_database_gives_up_and_says_so()
    {
        var (postgres, database) = await StartPostgresAsync();
        var silo = await StartSiloAsync(database);
        await postgres.CrashAsync();

        var finished = await silo.TerminateAsync();

        Assert.Equal(1, finished.ExitCode);
        Assert.Contains("could not leave the cluster in time", finished.Error, StringComparison.Ordinal);
    }
}
