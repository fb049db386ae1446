namespace Cipc.Fault.Tests.Suite;

/// <summary>
/// Two clusters, and three edges that are being fed. Each edge has one cluster as its home and the other as its mirror, so both
/// must end up with everything.
/// </summary>
internal sealed class Deployment : IAsyncDisposable
{
    private readonly TempFolder _folder;

    private Deployment(ReplicatedPostgres postgres, SmallDisk? smallDisk, TempFolder folder, Random random, Journal journal)
    {
        _folder = folder;
        Postgres = postgres;
        SmallDisk = smallDisk;
        Journal = journal;

        // Any two of these are running, so at least one always goes through PgBouncer.
        SiloProcess[] silos =
        [
            new("silo-a", journal, "--postgres", postgres.Direct),
            new("silo-b", journal, "--postgres", postgres.Pooled),
            new("silo-c", journal, "--postgres", postgres.Pooled),
        ];
        Main = new Cluster("main", silos, journal);
        Remote = new Cluster("remote", [new SiloProcess("silo-remote", journal, "--data", folder["remote"])], journal);
        string smallSpool = Path.Combine(smallDisk?.Folder ?? folder.Path, "us");
        RegionOnSmallDisk = new Region("us", home: Main, mirror: Remote, smallSpool, random.Next(), journal);
        Regions =
        [
            new Region("eu", home: Main, mirror: Remote, folder["eu"], random.Next(), journal),
            RegionOnSmallDisk,
            new Region("asia", home: Remote, mirror: Main, folder["asia"], random.Next(), journal),
        ];
    }

    public Journal Journal { get; }

    public ReplicatedPostgres Postgres { get; }

    public SmallDisk? SmallDisk { get; }

    /// <summary>On PostgreSQL, with two silos running and one spare.</summary>
    public Cluster Main { get; }

    /// <summary>One silo on SQLite.</summary>
    public Cluster Remote { get; }

    public IReadOnlyList<Region> Regions { get; }

    public Region RegionOnSmallDisk { get; }

    public IEnumerable<Link> Links => Regions.SelectMany(region => region.Links);

    /// <summary>The counter that the feeders are adding to.</summary>
    public string FedCounter { get; private set; } = "";

    public static async Task<Deployment> CreateAsync(Random random, Journal journal)
    {
        var folder = new TempFolder();
        var smallDisk = await SmallDisk.TryMountAsync(folder["small-disk"]);
        return new Deployment(await ReplicatedPostgres.StartAsync(), smallDisk, folder, random, journal);
    }

    /// <summary>Starts everything at once, so the silos race for the empty database and the edges find no cluster.</summary>
    public Task StartAsync()
    {
        foreach (var region in Regions)
        {
            region.Edge.Start();
        }

        return Task.WhenAll(Main.StartAsync(Main.Silos[0], Main.Silos[1]), Remote.StartAsync(Remote.Silos[0]));
    }

    /// <summary>Creates a counter in both clusters, and turns every feeder to it.</summary>
    public async Task<Ledger[]> FeedNewCounterAsync(string name)
    {
        await Main.CallAsync(silo => silo.CreateAsync(name, "hour", Series.LabelNames), $"{name} was created");
        await Remote.CallAsync(silo => silo.CreateAsync(name, "hour", Series.LabelNames), $"{name} was created");
        Ledger[] ledgers = [.. Regions.Select(region => new Ledger(name, region.Name))];
        await Task.WhenAll(Regions.Zip(ledgers, (region, ledger) => region.Feeder.SwitchToAsync(ledger)));
        FedCounter = name;
        return ledgers;
    }

    /// <summary>Has every edge acknowledge one more identifier.</summary>
    public Task<Receipt[]> NextReceiptsAsync() => Task.WhenAll(Regions.Select(region => region.Feeder.NextReceiptAsync()));

    /// <summary>Waits until a new identifier from every edge has reached both clusters, with no flush to help it.</summary>
    public async Task UntilFlowingAsync()
    {
        foreach (var receipt in await NextReceiptsAsync())
        {
            await UntilStoredAsync(Main, receipt);
            await UntilStoredAsync(Remote, receipt);
        }
    }

    public static Task UntilStoredAsync(Cluster cluster, Receipt receipt) =>
        cluster.UntilAsync(() => cluster.HoldsAsync(receipt), $"the {cluster.Name} cluster held {receipt.Identifier}");

    public async Task UntilWholeAsync()
    {
        await Main.UntilWholeAsync();
        await Remote.UntilWholeAsync();
    }

    /// <summary>Has each edge flush to its home and compares there, and then does the same for its mirror.</summary>
    public async Task FlushAndCompareAsync(Ledger[] ledgers)
    {
        foreach (var (region, ledger) in Regions.Zip(ledgers))
        {
            await FlushAsync(region, "/v1/flush");
            await region.Home.Cluster.RequireExactAsync(ledger);
            await FlushAsync(region, "/v1/flush?mirrors=true");
            await region.Mirror.Cluster.RequireExactAsync(ledger);
        }
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var region in Regions)
        {
            await region.DisposeAsync();
        }

        await Main.DisposeAsync();
        await Remote.DisposeAsync();
        await Postgres.DisposeAsync();
        if (SmallDisk is not null)
        {
            await SmallDisk.DisposeAsync();
        }

        _folder.Dispose();
    }

    // Any failure but a transient one means that a bitmap was refused or dropped.
    private Task FlushAsync(Region region, string path)
    {
        async Task<bool> TryFlushAsync()
        {
            var reply = await region.Edge.PostAsync(path);
            Assert.True(reply.IsSuccess || reply.IsTransient, $"{region.Name} could not flush: {reply}");
            return reply.IsSuccess;
        }

        return Main.UntilAsync(TryFlushAsync, $"{region.Name} answered {path}");
    }
}
