using System.Diagnostics;
using Cipc.Fault.Tests.Suite.Faults;

namespace Cipc.Fault.Tests.Suite;

/// <summary>What a run went through.</summary>
internal sealed record RunTotals(int Faults, int Ledgers, int Bits, int BrokenExchanges, int LostReplies, int Evictions);

/// <summary>Puts one deployment through a sequence of faults, and compares after each and at the end.</summary>
internal sealed class FaultRun(Deployment deployment, Random random)
{
    private readonly List<Ledger> _compared = [];
    private int _faults;

    public static async Task<RunTotals> RunAsync(IEnumerable<FaultKind> faults, int seed, Journal journal)
    {
        var random = new Random(seed);
        await using var deployment = await Deployment.CreateAsync(random, journal);
        try
        {
            return await new FaultRun(deployment, random).RunAsync(faults);
        }
        catch (Exception error)
        {
            // The other deployments go on, so the test itself may not end for a long time.
            journal.Write($"FAILED: {error}");
            throw;
        }
    }

    private async Task<RunTotals> RunAsync(IEnumerable<FaultKind> faults)
    {
        await deployment.StartAsync();
        var ledgers = await deployment.FeedNewCounterAsync("fault-1");
        foreach (var fault in faults)
        {
            if (fault.NeedsSmallDisk && deployment.SmallDisk is null)
            {
                deployment.Journal.Write($"Skipped {fault.Name}: this system does not allow 'unshare --user --mount'.");
                continue;
            }

            ledgers = await InjectAndCompareAsync(fault, ledgers);
        }

        await deployment.UntilFlowingAsync();
        await Task.WhenAll(deployment.Regions.Select(region => region.Feeder.StopAsync()));
        await deployment.FlushAndCompareAsync(ledgers);
        _compared.AddRange(ledgers);
        await CompareFromColdStartAsync();
        return new RunTotals(
            _faults,
            _compared.Count,
            Bits: _compared.Sum(ledger => ledger.Count),
            BrokenExchanges: deployment.Links.Sum(link => link.BrokenExchanges),
            LostReplies: deployment.Links.Sum(link => link.LostReplies),
            deployment.Main.Evictions);
    }

    /// <returns>The ledgers that are being fed afterwards.</returns>
    private async Task<Ledger[]> InjectAndCompareAsync(FaultKind fault, Ledger[] ledgers)
    {
        await deployment.UntilFlowingAsync();
        await deployment.UntilWholeAsync();
        _faults++;
        deployment.Journal.Write($"{_faults} {fault.Name}");
        var watch = Stopwatch.StartNew();
        await fault.RunAsync(new FaultTools(deployment, random));
        await deployment.UntilWholeAsync();
        await deployment.UntilFlowingAsync();

        var next = await deployment.FeedNewCounterAsync($"fault-{_faults + 1}");
        await deployment.FlushAndCompareAsync(ledgers);
        _compared.AddRange(ledgers);
        deployment.Journal.Write($"  exact: {ledgers.Sum(ledger => ledger.Count)} bits, {watch.Elapsed.TotalSeconds:F1} s");
        return next;
    }

    // A silo that has seen none of it can only answer from the database.
    private async Task CompareFromColdStartAsync()
    {
        var edges = await Task.WhenAll(deployment.Regions.Select(region => region.Edge.TerminateAsync()));
        Assert.All(edges, edge => edge.RequireSuccess());
        await Task.WhenAll(deployment.Main.Started.Select(deployment.Main.StopAsync));
        await deployment.Remote.Silos[0].KillAsync();
        await deployment.Postgres.Primary.CrashAsync();
        await deployment.Postgres.Primary.ResumeAsync();

        await Task.WhenAll(CompareAllAsync(deployment.Main), CompareAllAsync(deployment.Remote));
    }

    private async Task CompareAllAsync(Cluster cluster)
    {
        await cluster.StartAsync(cluster.Silos[0]);
        foreach (var ledger in _compared)
        {
            await cluster.RequireExactAsync(ledger);
        }
    }
}
