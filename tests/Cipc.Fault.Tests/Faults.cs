using System.Net;
using Cipc.Fault.Tests.Rig;

namespace Cipc.Fault.Tests;

/// <summary>
/// Each fault breaks something, proves that it is broken, has every edge acknowledge an identifier while it is, and mends it.
/// </summary>
internal sealed class Faults(Deployment deployment, Random random)
{
    // About as long as a silo takes over a batch, so a blow lands before, within or just after the write.
    private const int MaxAimMilliseconds = 12;

    // Long enough to span a missed probe or two, and an edge's flush.
    private const int MaxLingerMilliseconds = 2500;

    private Cluster Cluster => deployment.Cluster;

    /// <summary>Rounds of all the faults, each in a new order.</summary>
    public IEnumerable<(string Name, Func<Task> RunAsync)> Shuffled()
    {
        (string, Func<Task>)[] all =
        [
            ("kill-silo", KillSiloAsync),
            ("kill-all-silos", KillAllSilosAsync),
            ("kill-edge", KillEdgeAsync),
            ("freeze-silo", FreezeSiloAsync),
            ("crash-postgres", CrashPostgresAsync),
            ("cut-off-edge", CutOffEdgeAsync),
            ("lose-replies", LoseRepliesAsync),
            ("rolling-restart", RollingRestartAsync),
            ("join-silo", JoinSiloAsync),
        ];
        while (true)
        {
            random.Shuffle(all);
            foreach (var fault in all)
            {
                yield return fault;
            }
        }
    }

    private async Task KillSiloAsync()
    {
        var victim = await AimAsync(deployment.Edges);
        await victim.KillAsync();
        Assert.Null(await Cluster.ReadinessAsync(victim));

        // The survivor must take over alone.
        await deployment.UntilFlowingAsync();
        await Cluster.StartAsync(MaybeMoved(victim));
    }

    private async Task KillAllSilosAsync()
    {
        await AimAsync(deployment.Edges);
        var victims = Cluster.Started;
        await Task.WhenAll(victims.Select(silo => silo.KillAsync()));
        Assert.All(await Task.WhenAll(victims.Select(Cluster.ReadinessAsync)), status => Assert.Null(status));
        await LingerAsync();
        await Cluster.StartAsync([.. victims.Select(MaybeMoved)]);
    }

    private async Task KillEdgeAsync()
    {
        // First in the middle of a send.
        var edge = AnyEdge();
        await AimAsync([edge]);
        await KillAndRestartAsync(edge);

        // Then with an acknowledged bit that is nowhere but in its spool.
        edge.Link.State = LinkState.Resetting;
        var unsent = await edge.Feeder.NextReceiptAsync();
        await KillAndRestartAsync(edge);
        Assert.False(await Cluster.HoldsAsync(unsent));
        edge.Link.State = LinkState.Open;
    }

    private async Task FreezeSiloAsync()
    {
        // A pause that the others may or may not notice.
        var victim = await AimAsync(deployment.Edges);
        await victim.SignalAsync("STOP");
        await LingerAsync();
        await victim.SignalAsync("CONT");
        await Cluster.UntilWholeAsync();

        // Then one so long that its grains are written elsewhere, and it wakes with stale copies and requests in hand.
        victim = await AimAsync(deployment.Edges);
        await victim.SignalAsync("STOP");
        victim.IsFrozen = true;
        await Cluster.UntilWholeAsync();
        await deployment.UntilFlowingAsync();
        int evictions = Cluster.Evictions;
        victim.IsFrozen = false;
        await victim.SignalAsync("CONT");
        await Cluster.UntilAsync(() => Task.FromResult(Cluster.Evictions > evictions), $"{victim.Name} learned that it was dead");
    }

    private async Task CrashPostgresAsync()
    {
        await AimAsync(deployment.Edges);
        await deployment.Postgres.CrashAsync();
        await deployment.NextReceiptsAsync();
        await deployment.NextMergeAsync(deployment.Edges);
        await LingerAsync();
        var running = Cluster.Started.Where(silo => !silo.HasEndedByItself);
        Assert.Equal(
            [HttpStatusCode.ServiceUnavailable], (await Task.WhenAll(running.Select(Cluster.ReadinessAsync))).Distinct());
        await deployment.Postgres.ResumeAsync();
    }

    private async Task CutOffEdgeAsync()
    {
        var edge = AnyEdge();
        int blocked = edge.Link.BlockedRequests;
        edge.Link.State = random.Next(2) == 0 ? LinkState.Resetting : LinkState.Silent;
        var unsent = await edge.Feeder.NextReceiptAsync();
        await Cluster.UntilAsync(() => Task.FromResult(edge.Link.BlockedRequests > blocked), $"{edge.Name} tried to send");
        await LingerAsync();
        Assert.False(await Cluster.HoldsAsync(unsent));
        edge.Link.State = LinkState.Open;
    }

    private async Task LoseRepliesAsync()
    {
        var edge = AnyEdge();
        int lost = edge.Link.LostReplies;
        edge.Link.State = LinkState.LosingReplies;

        // The bit is stored although no reply gets through, so the reply that was lost came after the write.
        await deployment.UntilStoredAsync(await edge.Feeder.NextReceiptAsync());
        await Cluster.UntilAsync(() => Task.FromResult(edge.Link.LostReplies > lost + 1), $"{edge.Name} sent again");
        await LingerAsync();
        edge.Link.State = LinkState.Open;
    }

    private async Task RollingRestartAsync()
    {
        foreach (var silo in Cluster.Started)
        {
            await AimAsync(deployment.Edges);
            await Cluster.StopAsync(silo);
            await deployment.NextReceiptsAsync();
            await Cluster.StartAsync(MaybeMoved(silo));
        }
    }

    // An older silo then leaves, which sends work to the newcomer and keeps a spare for the next time.
    private async Task JoinSiloAsync()
    {
        var elders = Cluster.Started;
        await Cluster.StartAsync(Cluster.Silos.Single(silo => !silo.IsStarted));
        await deployment.UntilFlowingAsync();
        await Cluster.StopAsync(elders[random.Next(elders.Length)]);
    }

    private static async Task KillAndRestartAsync(EdgeProcess edge)
    {
        int repeats = edge.Feeder.Repeats;
        await edge.KillAsync();
        await Eventually.TrueAsync(() => edge.Feeder.Repeats > repeats, "a request to the dead edge went unanswered");
        edge.Start();
        await edge.Feeder.NextReceiptAsync();
    }

    /// <summary>Returns while a silo is at work on a batch from one of the edges, with that silo.</summary>
    private async Task<SiloProcess> AimAsync(IReadOnlyList<EdgeProcess> edges)
    {
        var silo = await deployment.NextMergeAsync(edges);
        await Task.Delay(random.Next(MaxAimMilliseconds));
        return silo;
    }

    private Task LingerAsync() => Task.WhenAll(deployment.NextReceiptsAsync(), Task.Delay(random.Next(MaxLingerMilliseconds)));

    private EdgeProcess AnyEdge() => deployment.Edges[random.Next(deployment.Edges.Count)];

    private SiloProcess MaybeMoved(SiloProcess silo)
    {
        silo.SiloPort = random.Next(2) == 0 ? silo.SiloPort : FreePort.Next();
        return silo;
    }
}
