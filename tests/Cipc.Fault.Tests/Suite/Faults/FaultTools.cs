namespace Cipc.Fault.Tests.Suite.Faults;

/// <summary>A deployment to break, and the seeded choices of when and where.</summary>
internal sealed class FaultTools(Deployment deployment, Random random)
{
    // About as long as a silo takes over a batch, so a fault comes before, within or just after the write.
    private const int MaxAimMilliseconds = 12;

    // Long enough to span a missed probe, and an edge's flush.
    private const int MaxLingerMilliseconds = 2500;

    public Deployment Deployment => deployment;

    public Cluster Main => deployment.Main;

    public ReplicatedPostgres Postgres => deployment.Postgres;

    public T AnyOf<T>(params IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];

    /// <summary>Returns while a silo of the cluster is at work on a batch of merges, with that silo.</summary>
    public Task<SiloProcess> AimAsync(Cluster cluster) => AimAsync([.. deployment.Links.Where(link => link.Cluster == cluster)]);

    /// <summary>Returns while a silo is at work on a batch that came over one of the links, with that silo.</summary>
    public async Task<SiloProcess> AimAsync(params Link[] links)
    {
        var forwarded = new TaskCompletionSource<SiloProcess>(TaskCreationOptions.RunContinuationsAsynchronously);
        void Notice(SiloProcess silo) => forwarded.TrySetResult(silo);
        Array.ForEach(links, link => link.MergesForwarded += Notice);
        try
        {
            var silo = await forwarded.Task.WaitAsync(TimeSpan.FromMinutes(2));
            await Task.Delay(random.Next(MaxAimMilliseconds));
            return silo;
        }
        finally
        {
            Array.ForEach(links, link => link.MergesForwarded -= Notice);
        }
    }

    /// <summary>Lets the fault last a while, in which every edge must go on acknowledging.</summary>
    public Task LingerAsync() => Task.WhenAll(deployment.NextReceiptsAsync(), Task.Delay(random.Next(MaxLingerMilliseconds)));

    /// <summary>Starts silos of the main cluster, each on its old silo port or on a new one.</summary>
    public Task RestartAsync(params SiloProcess[] silos)
    {
        foreach (var silo in silos)
        {
            if (AnyOf(true, false))
            {
                silo.SiloPort = FreePort.Next();
            }
        }

        return Main.StartAsync(silos);
    }
}
