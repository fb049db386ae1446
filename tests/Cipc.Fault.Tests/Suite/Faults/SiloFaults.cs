namespace Cipc.Fault.Tests.Suite.Faults;

internal static class SiloFaults
{
    public static async Task KillOneAsync(FaultTools tools)
    {
        var victim = await tools.AimAsync(tools.Main);
        await KillAsync(victim);

        // The survivor must take over alone.
        await tools.Deployment.UntilFlowingAsync();
        await tools.RestartAsync(victim);
    }

    public static async Task KillAllAsync(FaultTools tools)
    {
        await tools.AimAsync(tools.Main);
        var victims = tools.Main.Started;
        await Task.WhenAll(victims.Select(KillAsync));
        await tools.LingerAsync();
        await tools.RestartAsync(victims);
    }

    public static async Task KillOnSqliteAsync(FaultTools tools)
    {
        var remote = tools.Deployment.Remote;
        var victim = await tools.AimAsync(remote);
        await KillAsync(victim);
        await tools.LingerAsync();
        await remote.StartAsync(victim);
    }

    public static async Task FreezeAsync(FaultTools tools)
    {
        // A pause that the others may or may not notice.
        var victim = await tools.AimAsync(tools.Main);
        await victim.SignalAsync("STOP");
        await tools.LingerAsync();
        await victim.SignalAsync("CONT");
        await tools.Main.UntilWholeAsync();

        // Then one so long that its grains are written elsewhere, and it wakes with stale copies and requests in hand.
        victim = await tools.AimAsync(tools.Main);
        await FreezeUntilReplacedAsync(tools.Main, victim);
        await tools.Deployment.UntilFlowingAsync();
        await victim.SignalAsync("CONT");
        await UntilEvictedAsync(tools.Main, victim);
    }

    public static async Task RecreateUnderFrozenAsync(FaultTools tools)
    {
        var victim = tools.AnyOf(tools.Main.Started);
        var survivor = tools.Main.Started.Single(silo => silo != victim);
        string[] counters = [.. Enumerable.Range(0, 8).Select(i => $"{tools.Deployment.FedCounter}-recreated-{i}")];
        var merges = new StaleMerges(tools.Postgres.OnPrimary, counters, tools.Deployment.Journal);
        await merges.PrepareAsync(victim);

        await tools.AimAsync(tools.Main);
        await FreezeUntilReplacedAsync(tools.Main, victim);
        await merges.RecreateAndWakeAsync(victim, survivor);
        await UntilEvictedAsync(tools.Main, victim);
    }

    public static async Task RollingRestartAsync(FaultTools tools)
    {
        foreach (var silo in tools.Main.Started)
        {
            await tools.AimAsync(tools.Main);
            await tools.Main.StopAsync(silo);
            await tools.Deployment.NextReceiptsAsync();
            await tools.RestartAsync(silo);
        }
    }

    // An older silo then leaves, which sends work to the new one and keeps a spare for the next time.
    public static async Task JoinAsync(FaultTools tools)
    {
        var older = tools.Main.Started;
        await tools.Main.StartAsync(tools.Main.Silos.Single(silo => !silo.IsStarted));
        await tools.Deployment.UntilFlowingAsync();
        await tools.Main.StopAsync(tools.AnyOf(older));
    }

    private static async Task KillAsync(SiloProcess victim)
    {
        await victim.KillAsync();
        Assert.Null(await victim.ReadinessAsync());
    }

    private static async Task FreezeUntilReplacedAsync(Cluster cluster, SiloProcess victim)
    {
        await victim.SignalAsync("STOP");
        victim.IsFrozen = true;
        await cluster.UntilWholeAsync();
    }

    private static Task UntilEvictedAsync(Cluster cluster, SiloProcess woken)
    {
        int evictions = cluster.Evictions;
        woken.IsFrozen = false;
        return cluster.UntilAsync(() => cluster.Evictions > evictions, $"{woken.Name} learned that it was dead");
    }
}
