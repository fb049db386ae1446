using System.Collections.Concurrent;
using NodaTime;

namespace Cipc.Grains.Merges;

/// <summary>When each region last merged through this silo, gathered in memory until the silo saves it.</summary>
internal sealed class RegionActivity
{
    /// <summary>A status page is no use beyond this many regions, and names come from callers.</summary>
    public const int MaxRegions = 1024;

    private readonly ConcurrentDictionary<RegionName, long> _unixSeconds = new();

    public void Record(RegionName region, Instant now)
    {
        long second = now.ToUnixTimeSeconds();
        if (_unixSeconds.TryGetValue(region, out long known) ? known < second : _unixSeconds.Count < MaxRegions)
        {
            _unixSeconds[region] = second;
        }
    }

    /// <summary>Hands each entry to <paramref name="save"/>, and forgets it unless it has changed meanwhile.</summary>
    public async Task DrainAsync(Func<RegionName, long, Task> save)
    {
        foreach (var entry in _unixSeconds)
        {
            await save(entry.Key, entry.Value);
            _unixSeconds.TryRemove(entry);
        }
    }
}
