using System.Collections.Concurrent;
using NodaTime;

namespace Cipc.Grains.Regions;

/// <summary>
/// Knows when each region last merged, and which have stopped arriving. A silo gathers what it hears in memory, and saves it
/// now and then for the others.
/// </summary>
internal sealed class RegionActivity(IRegionStore store, ClusterClock clock)
{
    public static readonly TimeSpan SaveInterval = TimeSpan.FromSeconds(10);

    // A status page is no use beyond this many regions, and names come from callers.
    private const int MaxRegions = 1024;

    // An edge sends a heartbeat at least once for each flush interval, which is at most a day.
    private const int MaxSecondsBetweenHeartbeats = 2 * 86_400;

    // Time for a heartbeat to be retried through a failover, and then saved by the silo that took it.
    private const int GraceSeconds = 30;

    private static readonly Duration ForgetAfter = Duration.FromDays(30);

    private readonly ConcurrentDictionary<string, RegionState> _unsaved = new();

    public void RecordMerge(RegionName region, Instant now)
    {
        long second = now.ToUnixTimeSeconds();
        if (_unsaved.GetValueOrDefault(region.Value)?.LastMerge != second)
        {
            Record(new RegionState(region.Value, second, LastHeartbeat: 0, OverdueAt: 0));
        }
    }

    public void RecordHeartbeat(Heartbeat heartbeat)
    {
        if (heartbeat.NextWithinSeconds is < 1 or > MaxSecondsBetweenHeartbeats)
        {
            throw Refusal.Invalid($"'nextWithinSeconds' must be 1 to {MaxSecondsBetweenHeartbeats}, or null when stopping.");
        }

        long now = clock.Now.ToUnixTimeSeconds();
        long overdueAt = heartbeat.NextWithinSeconds is { } seconds ? now + seconds + GraceSeconds : 0;
        Record(new RegionState(RegionName.Parse(heartbeat.Region).Value, LastMerge: 0, now, overdueAt));
    }

    /// <summary>The regions by name: what all silos have saved, and what this one has not yet.</summary>
    public async Task<RegionInfo[]> ListAsync(CancellationToken cancellationToken)
    {
        // An entry leaves memory only after it is saved, so reading memory first misses none.
        RegionState[] unsaved = [.. _unsaved.Values];
        var saved = await store.ListAsync(MaxRegions, cancellationToken);
        long now = clock.Now.ToUnixTimeSeconds();
        return
        [
            .. saved.Concat(unsaved)
                .GroupBy(region => region.Name, (_, states) => states.Aggregate((a, b) => a.Combine(b)))
                .Where(region => region.LastMerge != 0 || region.IsOverdue(now))
                .OrderBy(region => region.Name, StringComparer.Ordinal)
                .Select(region => Describe(region, now)),
        ];
    }

    public async Task SaveAsync(CancellationToken cancellationToken)
    {
        foreach (var entry in _unsaved)
        {
            await store.SaveAsync(entry.Value, cancellationToken);

            // This leaves an entry that has changed meanwhile.
            _unsaved.TryRemove(entry);
        }
    }

    public Task ForgetSilentRegionsAsync(CancellationToken cancellationToken) =>
        store.ForgetAsync((clock.Now - ForgetAfter).ToUnixTimeSeconds(), cancellationToken);

    private static RegionInfo Describe(RegionState region, long now) => new()
    {
        Name = region.Name,
        LastMergeAt = DateTimeOffset.FromUnixTimeSeconds(region.LastMerge == 0 ? region.LastHeartbeat : region.LastMerge),
        SilentSince = region.IsOverdue(now) ? DateTimeOffset.FromUnixTimeSeconds(region.LastHeartbeat) : null,
    };

    private void Record(RegionState heard)
    {
        if (_unsaved.ContainsKey(heard.Name) || _unsaved.Count < MaxRegions)
        {
            _unsaved.AddOrUpdate(heard.Name, heard, (_, known) => known.Combine(heard));
        }
    }
}
