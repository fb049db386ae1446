using System.Net;

namespace Cipc.Fault.Tests.Rig;

/// <summary>PostgreSQL, the silos and three edges that are being fed, and the check that they have lost nothing.</summary>
internal sealed class Deployment : IAsyncDisposable
{
    private static readonly string[] Regions = ["eu", "us", "asia"];

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    public Deployment(PostgresServer postgres, string connectionString, Random random, Journal journal)
    {
        Postgres = postgres;
        Cluster = new Cluster(connectionString, journal);
        Edges = [.. Regions.Select(region => new EdgeProcess(region, Cluster.Silos, random.Next(), journal))];
    }

    public PostgresServer Postgres { get; }

    public Cluster Cluster { get; }

    public IReadOnlyList<EdgeProcess> Edges { get; }

    /// <summary>Starts everything at once, so the silos race for the empty database and the edges find no cluster.</summary>
    public Task StartAsync()
    {
        foreach (var edge in Edges)
        {
            edge.Start();
        }

        return Cluster.StartAsync([.. Cluster.Silos.Take(2)]);
    }

    /// <summary>Creates a counter, and turns every feeder to it.</summary>
    public async Task<Ledger[]> FeedNewCounterAsync(string name)
    {
        var definition = new CounterDefinition { KeyId = TestUsers.Key.Id.ToString(), Window = WindowSize.Hour };
        await Cluster.CallAsync(admin => admin.CreateAsync(name, definition), $"{name} was created");
        Ledger[] ledgers = [.. Edges.Select(edge => new Ledger(name, edge.Name))];
        await Task.WhenAll(Edges.Zip(ledgers, (edge, ledger) => edge.Feeder.SwitchToAsync(ledger)));
        return ledgers;
    }

    /// <summary>Has every edge acknowledge one more identifier.</summary>
    public Task<Receipt[]> NextReceiptsAsync() => Task.WhenAll(Edges.Select(edge => edge.Feeder.NextReceiptAsync()));

    /// <summary>Waits until a new identifier from every edge has reached the cluster, with no flush to help it.</summary>
    public async Task UntilFlowingAsync()
    {
        foreach (var receipt in await NextReceiptsAsync())
        {
            await UntilStoredAsync(receipt);
        }
    }

    public Task UntilStoredAsync(Receipt receipt) =>
        Cluster.UntilAsync(() => Cluster.HoldsAsync(receipt), $"the cluster held {receipt.Identifier}");

    /// <summary>Returns just as a silo is handed a batch of merges, with that silo.</summary>
    public async Task<SiloProcess> NextMergeAsync(params IReadOnlyList<EdgeProcess> edges)
    {
        var forwarded = new TaskCompletionSource<SiloProcess>(TaskCreationOptions.RunContinuationsAsynchronously);
        void Notice(SiloProcess silo) => forwarded.TrySetResult(silo);
        edges.ToList().ForEach(edge => edge.Link.Forwarded += Notice);
        try
        {
            return await forwarded.Task.WaitAsync(TimeSpan.FromMinutes(2));
        }
        finally
        {
            edges.ToList().ForEach(edge => edge.Link.Forwarded -= Notice);
        }
    }

    /// <summary>Waits until every edge says that the cluster has all that it acknowledged so far.</summary>
    public async Task FlushAsync()
    {
        foreach (var edge in Edges)
        {
            await Cluster.UntilAsync(() => TryFlushAsync(edge), $"{edge.Name} flushed");
        }
    }

    /// <summary>Reads each bitmap once, with no waiting for it to come right.</summary>
    public async Task RequireExactAsync(IEnumerable<Ledger> ledgers)
    {
        foreach (var ledger in ledgers)
        {
            var stored = await Cluster.ExportAsync(ledger);
            int either = BitsOf(CipcBitmap.Union(stored, ledger.Bitmap));
            Assert.True(
                stored.Equals(ledger.Bitmap),
                $"{ledger.Counter}@{ledger.Region} lacks {either - BitsOf(stored)} of {ledger.Count} acknowledged bits, " +
                $"and has {either - ledger.Count} others.");
        }
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var edge in Edges)
        {
            await edge.DisposeAsync();
        }

        await Cluster.DisposeAsync();
        _http.Dispose();
    }

    private static int BitsOf(CipcBitmap bitmap) => BitPlanes.CountBits(bitmap.ToPlanes().Words);

    // Any other error means that a bitmap was refused or dropped.
    private async Task<bool> TryFlushAsync(EdgeProcess edge)
    {
        using var reply = await _http.PostAsync($"{edge.Url}/v1/flush", null);
        Assert.True(
            reply.StatusCode is HttpStatusCode.NoContent or HttpStatusCode.ServiceUnavailable,
            $"{edge.Name} could not flush: {await reply.Content.ReadAsStringAsync()}");
        return reply.IsSuccessStatusCode;
    }
}
