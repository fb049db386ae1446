namespace Cipc.Fault.Tests;

public sealed class StopTests
{
    [PostgresFact]
    public async Task A_silo_that_is_stopped_without_its_database_gives_up_and_says_so()
    {
        await using var postgres = await PostgresServer.StartAsync();
        string database = await postgres.CreateDatabaseAsync();
        await using var silo = CipcProgram.Start(
            ["serve", "--postgres", database, "--listen", "http://127.0.0.1:0", "--silo-port", $"{FreePort.Next()}"]);
        await silo.ListeningAsync();
        await postgres.CrashAsync();

        await silo.SignalAsync("TERM");
        var finished = await silo.WaitAsync();

        Assert.Equal(1, finished.ExitCode);
        Assert.Contains("could not leave the cluster in time", finished.Error, StringComparison.Ordinal);
    }
}
