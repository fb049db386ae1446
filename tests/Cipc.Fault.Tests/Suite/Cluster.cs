namespace Cipc.Fault.Tests.Suite;

/// <summary>The silos of one cluster, and their supervisor.</summary>
internal sealed class Cluster(string name, IReadOnlyList<SiloProcess> silos, Journal journal) : IAsyncDisposable
{
    // Asking is work for the silos, and must not crowd out the merges.
    private static readonly TimeSpan PauseBetweenChecks = TimeSpan.FromMilliseconds(100);

    public string Name => name;

    public IReadOnlyList<SiloProcess> Silos => silos;

    public SiloProcess[] Started => [.. silos.Where(silo => silo is { IsStarted: true, IsFrozen: false })];

    /// <summary>How often a silo ended because the others had declared it dead.</summary>
    public int Evictions { get; private set; }

    /// <summary>Set while a failover may undo a change of the members, which also ends a silo.</summary>
    public bool MayLoseMembership { get; set; }

    /// <summary>Waits, and meanwhile restarts evicted silos as systemd would. On a busy machine any silo may be one.</summary>
    public Task UntilAsync(Func<Task<bool>> condition, string what)
    {
        async Task<bool> SuperviseAndCheckAsync()
        {
            foreach (var silo in Started.Where(silo => silo.HasEndedByItself))
            {
                RequireEviction(silo, await silo.ReapAsync());
                silo.Start();
            }

            if (await condition())
            {
                return true;
            }

            await Task.Delay(PauseBetweenChecks);
            return false;
        }

        return Eventually.TrueAsync(SuperviseAndCheckAsync, what);
    }

    public Task UntilAsync(Func<bool> condition, string what) => UntilAsync(() => Task.FromResult(condition()), what);

    /// <summary>Tries one silo after another, until a request succeeds. Only transient failures are allowed.</summary>
    public async Task<Reply> CallAsync(Func<SiloProcess, Task<Reply>> request, string what)
    {
        Reply? reply = null;
        async Task<bool> TryEachSiloAsync()
        {
            foreach (var silo in Started)
            {
                reply = await request(silo);
                if (!reply.IsTransient)
                {
                    return true;
                }
            }

            return false;
        }

        await UntilAsync(TryEachSiloAsync, $"{what} in the {name} cluster");
        return reply!.RequireSuccess();
    }

    public async Task StartAsync(params SiloProcess[] starting)
    {
        foreach (var silo in starting)
        {
            silo.Start();
        }

        await UntilWholeAsync();
    }

    /// <summary>SIGTERM, which a silo must answer with exit code 0.</summary>
    public async Task StopAsync(SiloProcess silo)
    {
        var finished = await silo.TerminateAsync();
        if (finished.ExitCode != 0)
        {
            RequireEviction(silo, finished);
        }
    }

    /// <summary>Waits until every started silo is ready, and has exactly the started silos as its active members.</summary>
    public Task UntilWholeAsync() => UntilAsync(IsWholeAsync, $"the {name} silos were ready and agreed on who is a member");

    public async Task<bool> HoldsAsync(Receipt receipt)
    {
        string counter = receipt.Ledger.Counter;
        string region = receipt.Ledger.Region;
        var definition = await CallAsync(silo => silo.GetAsync($"/v1/counters/{counter}"), $"{counter} was found");
        if (!definition.Json.GetProperty("knownRegions").EnumerateArray().Any(known => known.GetString() == region))
        {
            return false;
        }

        var bit = new BitmapBuilder(TestUsers.Key);
        bit.Add(receipt.Identifier);
        var stored = await CallAsync(silo => silo.ExportAsync(counter, $"region={region}"), $"{counter} was read");
        return BitmapAssert.Contains(stored.Bitmap, bit.ToBitmap());
    }

    /// <summary>Reads the total, each series and each hour's count once, with no waiting for them to come right.</summary>
    public async Task RequireExactAsync(Ledger ledger)
    {
        string selection = $"region={ledger.Region}";
        async Task RequireBitmapAsync(CipcBitmap acknowledged, string query)
        {
            var stored = await CallAsync(silo => silo.ExportAsync(ledger.Counter, query), $"{ledger.Counter} was read");
            BitmapAssert.Equal(acknowledged, stored.Bitmap, $"In the {name} cluster, {ledger.Counter}?{query}");
        }

        await RequireBitmapAsync(ledger.Total, selection);
        foreach (var series in Series.All)
        {
            await RequireBitmapAsync(ledger.BitmapOf(series), $"{selection}&{series.ToQuery("where")}");
        }

        string path = $"/v1/counters/{ledger.Counter}/count?by=hour&{selection}";
        var count = await CallAsync(silo => silo.GetAsync(path), $"{ledger.Counter} was counted");
        var hours = count.Json.GetProperty("groups").EnumerateArray().Select(hour => hour.GetProperty("estimate").GetInt64());
        Assert.Equal(ledger.HourlyEstimates, hours.Where(estimate => estimate > 0));
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var silo in silos)
        {
            await silo.DisposeAsync();
        }
    }

    private async Task<bool> IsWholeAsync()
    {
        var started = Started;
        if (!started.All(silo => silo.IsListening))
        {
            return false;
        }

        bool[] agree = await Task.WhenAll(started.Select(silo => silo.SeesExactlyAsync(started)));
        return !agree.Contains(false);
    }

    private void RequireEviction(SiloProcess silo, Finished finished)
    {
        bool wasDeclaredDead = finished.Error.Contains("I have been told I am dead", StringComparison.Ordinal);
        bool lostMembership = MayLoseMembership && finished.Error.Contains("gone back in time", StringComparison.Ordinal);
        Assert.True(finished.ExitCode == 1 && (wasDeclaredDead || lostMembership), $"{silo.Name} crashed: {finished}");
        journal.Write($"  {silo.Name} learned that it was no longer a member, and ended");
        Evictions++;
    }
}
