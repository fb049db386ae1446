using Cipc.Grains.Bitmaps;
using Cipc.Grains.Queries;
using Cipc.Grains.Sealing;
using Cipc.Rules;
using NodaTime;

namespace Cipc.Grains.Counters;

/// <summary>Creates counters, and removes them or some of their bitmaps.</summary>
internal sealed class CounterLifecycle(CounterDirectory counters, BitmapIndex index, ClusterClock clock)
{
    public async Task<Counter> CreateAsync(CounterName name, CounterDefinition definition, bool restoring = false)
    {
        var wanted = CounterRecord.New(DefinitionRules.Resolve(name, definition, clock.Now)) with { Restoring = restoring };
        if (wanted.Info.From is not null && wanted.Info.SealAfter != DefinitionRules.ManualSealing && !restoring
            && await counters.FindAsync(name) is null)
        {
            Sealer.RequireBoundedWork(new Counter(wanted), clock.Now, clock.Now);
        }

        var stored = await counters.Grain(name).CreateAsync(wanted);
        DefinitionComparison.RequireSame(stored.Info, wanted.Info, fromWasGiven: definition.From is not null);
        return new Counter(stored);
    }

    public async Task DeleteAsync(CounterSelection selection, CancellationToken cancellationToken)
    {
        var counter = await counters.GetAsync(selection.SingleCounter());
        string[] regions = SelectionResolver.ParseRegions(selection);
        if (regions.Length == 0 && !selection.HasRange)
        {
            await counters.Grain(counter.Name).DeleteAsync(counter.Id);
            return;
        }

        counter.RequireUnsealed("deleting a region or range, which would let a window be noised twice,");
        var time = TimeRange.Resolve(selection, counter.Calendar, clock.Now).ToInterval();
        var cells = index.ListAsync(counter, time, null, cancellationToken);
        await index.ClearAsync(cells.Where(cell => regions.Length == 0 || regions.Contains(cell.Region)), cancellationToken);
        if (!selection.HasRange)
        {
            await counters.Grain(counter.Name).ForgetRegionsAsync(counter.Id, regions);
            counters.EndLease(counter.Name);
        }
    }

    public Task RemoveExpiredAsync(Counter counter, CancellationToken cancellationToken) => index.ClearAsync(
        index.ListAsync(counter, new Interval(WindowCalendar.Earliest, counter.KeptFrom(clock.Now)), null, cancellationToken),
        cancellationToken);
}
