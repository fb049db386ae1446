namespace Cipc.Grains.Regions;

/// <summary>The database's record of when each region was last heard from.</summary>
internal interface IRegionStore
{
    /// <summary>The regions that were heard from most recently.</summary>
    Task<List<RegionState>> ListAsync(int limit, CancellationToken cancellationToken);

    /// <summary>Stores whatever is newer than what other silos have stored.</summary>
    Task SaveAsync(RegionState region, CancellationToken cancellationToken);

    Task ForgetAsync(long silentSinceUnix, CancellationToken cancellationToken);
}

/// <summary>What is known of a region. Times are Unix seconds, and 0 is never.</summary>
/// <param name="Name">The region.</param>
/// <param name="LastMerge">When its last merge arrived.</param>
/// <param name="LastHeartbeat">When one of its edges last said that it had delivered everything.</param>
/// <param name="OverdueAt">When the region counts as cut off, unless another heartbeat comes. 0 after a clean stop.</param>
internal sealed record RegionState(string Name, long LastMerge, long LastHeartbeat, long OverdueAt)
{
    /// <summary>The newer of each fact. Of two heartbeats in one second, a clean stop is the later.</summary>
    public RegionState Combine(RegionState other)
    {
        bool otherIsNewer = other.LastHeartbeat == LastHeartbeat ? other.OverdueAt == 0 : other.LastHeartbeat > LastHeartbeat;
        return (otherIsNewer ? other : this) with { LastMerge = Math.Max(LastMerge, other.LastMerge) };
    }

    public bool IsOverdue(long now) => OverdueAt != 0 && now > OverdueAt;
}
