using System.Net;
using Cipc.Client;

namespace Cipc.Fault.Tests.Rig;

/// <summary>The silos, two running and one spare, and their supervisor.</summary>
internal sealed class Cluster(string postgres, Journal journal) : IAsyncDisposable
{
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    public IReadOnlyList<SiloProcess> Silos { get; } =
        [.. "abc".Select(letter => new SiloProcess($"silo-{letter}", postgres, journal))];

    public SiloProcess[] Started => [.. Silos.Where(silo => silo is { IsStarted: true, IsFrozen: false })];

    /// <summary>How often a silo ended because the others had declared it dead.</summary>
    public int Evictions { get; private set; }

    /// <summary>Waits, and meanwhile restarts evicted silos as systemd would. On a busy machine any silo may be one.</summary>
    public Task UntilAsync(Func<Task<bool>> condition, string what) => Eventually.TrueAsync(
        async () =>
        {
            foreach (var silo in Started.Where(silo => silo.HasEndedByItself))
            {
                RequireEviction(silo, await silo.ReapAsync());
                silo.Start();
            }

            // Asking is work for the silos, and must not crowd out the merges.
            await Task.Delay(100);
            return await condition();
        },
        what);

    /// <summary>Repeats a call while it fails for a passing reason.</summary>
    public async Task<T> CallAsync<T>(Func<CipcAdmin, Task<T>> call, string what)
    {
        (bool Done, T Value) answer = default;
        await UntilAsync(async () => (answer = await TryAsync(Started.Where(silo => silo.IsListening), call)).Done, what);
        return answer.Value;
    }

    public async Task StartAsync(params SiloProcess[] silos)
    {
        Array.ForEach(silos, silo => silo.Start());
        await UntilWholeAsync();
    }

    /// <summary>SIGTERM, which a silo must answer with exit code 0.</summary>
    public async Task StopAsync(SiloProcess silo)
    {
        if (await silo.TerminateAsync() is { ExitCode: not 0 } finished)
        {
            RequireEviction(silo, finished);
        }
    }

    /// <summary>Waits until every started silo is ready, and has exactly the started silos as its active members.</summary>
    public Task UntilWholeAsync() => UntilAsync(
        async () => Started.All(silo => silo.IsListening) && !(await Task.WhenAll(Started.Select(SeesAllAsync))).Contains(false),
        "the silos were ready and agreed on who is a member");

    /// <summary>The status of <c>/readyz</c>, or null if nothing listens.</summary>
    public async Task<HttpStatusCode?> ReadinessAsync(SiloProcess silo)
    {
        try
        {
            using var reply = await _http.GetAsync($"{silo.Url}/readyz");
            return reply.StatusCode;
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    /// <summary>The stored bitmap of a ledger's counter and region, over all its windows.</summary>
    public Task<CipcBitmap> ExportAsync(Ledger ledger) =>
        CallAsync(admin => admin.ExportAsync(CounterSelection.Parse($"{ledger.Counter}@{ledger.Region}")), "a bitmap was read");

    public async Task<bool> HoldsAsync(Receipt receipt)
    {
        var info = await CallAsync(admin => admin.GetAsync(receipt.Ledger.Counter), $"{receipt.Ledger.Counter} could be found");
        if (!info.KnownRegions.Contains(receipt.Ledger.Region))
        {
            return false;
        }

        var bit = new BitmapBuilder(TestUsers.Key);
        bit.Add(receipt.Identifier);
        var stored = await ExportAsync(receipt.Ledger);
        return CipcBitmap.Union(stored, bit.ToBitmap()).Equals(stored);
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var silo in Silos)
        {
            await silo.DisposeAsync();
        }

        _http.Dispose();
    }

    private static async Task<(bool Done, T Value)> TryAsync<T>(IEnumerable<SiloProcess> silos, Func<CipcAdmin, Task<T>> call)
    {
        var options = new CipcConnectionOptions();
        foreach (var silo in silos)
        {
            options.Servers.Add(silo.Url);
        }

        try
        {
            // With no server, a client would turn to the default address, which is not ours.
            await using var admin = options.Servers.Count > 0 ? new CipcAdmin(options) : null;
            return admin is null ? default : (true, await call(admin));
        }
        catch (CipcException error) when (error.IsTransient)
        {
            return default;
        }
    }

    private async Task<bool> SeesAllAsync(SiloProcess silo) =>
        await ReadinessAsync(silo) == HttpStatusCode.OK
        && await TryAsync([silo], admin => admin.StatusAsync()) is (true, var status)
        && status.Silos.Select(member => (member.Address, member.Status)).ToHashSet()
            .SetEquals(Started.Select(member => (member.Address, "active")))
        && status.Silos.Length == Started.Length;

    private void RequireEviction(SiloProcess silo, Finished finished)
    {
        Assert.True(
            finished.ExitCode == 1 && finished.Error.Contains("I have been told I am dead", StringComparison.Ordinal),
            $"{silo.Name} crashed: {finished}");
        journal.Write($"  {silo.Name} learned that it was declared dead, and ended");
        Evictions++;
    }
}
