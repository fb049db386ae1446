using System.Diagnostics;
using System.Globalization;
using Cipc.Fault.Tests.Rig;
using Xunit.Abstractions;

namespace Cipc.Fault.Tests;

public sealed class FaultTests(ITestOutputHelper output)
{
    private const int OneRound = 9;

    [PostgresFact]
    public async Task After_every_fault_the_cluster_holds_exactly_what_the_edges_acknowledged()
    {
        int seed = Setting("FAULT_SEED", 1), count = Setting("FAULT_COUNT", OneRound);
        var journal = new Journal(output);
        journal.Write($"FAULT_SEED={seed} FAULT_COUNT={count}, logs in {journal.Folder}");
        var random = new Random(seed);

        // A server that commits lazily loses its last writes in a crash, unless the silos overrule it.
        await using var postgres = await PostgresServer.StartAsync("synchronous_commit=off");
        await using var deployment = new Deployment(postgres, await postgres.CreateDatabaseAsync(), random, journal);
        await deployment.StartAsync();

        List<Ledger> checkedLedgers = [];
        var ledgers = await deployment.FeedNewCounterAsync("fault-1");
        foreach (var (index, fault) in new Faults(deployment, random).Shuffled().Take(count).Index())
        {
            await deployment.UntilFlowingAsync();
            await deployment.Cluster.UntilWholeAsync();
            journal.Write($"{index + 1} {fault.Name}");
            var watch = Stopwatch.StartNew();
            await fault.RunAsync();
            await deployment.Cluster.UntilWholeAsync();
            await deployment.UntilFlowingAsync();

            var next = await deployment.FeedNewCounterAsync($"fault-{index + 2}");
            await deployment.FlushAsync();
            await deployment.RequireExactAsync(ledgers);
            journal.Write($"  exact: {ledgers.Sum(ledger => ledger.Count)} bits, {watch.Elapsed.TotalSeconds:F1} s");
            checkedLedgers.AddRange(ledgers);
            ledgers = next;
        }

        checkedLedgers.AddRange(ledgers);
        await StopEverythingAsync(deployment);

        // A silo that has seen none of it can only answer from the database.
        await deployment.Cluster.StartAsync(deployment.Cluster.Silos[0]);
        await deployment.RequireExactAsync(checkedLedgers);
        journal.Write(
            $"All {checkedLedgers.Count} bitmaps are exact after {count} faults: " +
            $"{checkedLedgers.Sum(ledger => ledger.Count)} bits, " +
            $"{deployment.Edges.Sum(edge => edge.Link.BrokenExchanges)} batches cut short, " +
            $"{deployment.Edges.Sum(edge => edge.Link.LostReplies)} replies lost, {deployment.Cluster.Evictions} silos evicted.");
    }

    private static async Task StopEverythingAsync(Deployment deployment)
    {
        await Task.WhenAll(deployment.Edges.Select(edge => edge.Feeder.StopAsync()));
        await deployment.FlushAsync();
        Assert.All(await Task.WhenAll(deployment.Edges.Select(edge => edge.TerminateAsync())), edge => edge.RequireSuccess());
        await Task.WhenAll(deployment.Cluster.Started.Select(deployment.Cluster.StopAsync));
        await deployment.Postgres.CrashAsync();
        await deployment.Postgres.ResumeAsync();
    }

    private static int Setting(string variable, int otherwise) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } text
            ? int.Parse(text, CultureInfo.InvariantCulture)
            : otherwise;
}
