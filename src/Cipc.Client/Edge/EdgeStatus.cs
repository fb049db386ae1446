namespace Cipc.Client;

/// <summary>The state of an edge at one moment.</summary>
public sealed record EdgeStatus
{
    /// <summary>The bitmaps that the cluster has not yet acknowledged: being gathered, in memory or in the spool.</summary>
    public int Pending { get; init; }

    /// <summary>How long the oldest of them has waited, or zero.</summary>
    public TimeSpan OldestPendingAge { get; init; }

    /// <summary>The bitmaps that the cluster refused for good, and that are kept aside.</summary>
    public int Refused { get; init; }

    /// <summary>The spool files that could not be read, and that are kept aside.</summary>
    public int Damaged { get; init; }

    /// <summary>The bitmaps lost since the edge started, because there was no room for them.</summary>
    public long Dropped { get; init; }

    /// <summary>The null or empty identifiers passed over since the edge started.</summary>
    public long Skipped { get; init; }

    /// <summary>The memory that bitmaps take.</summary>
    public long MemoryBytes { get; init; }

    /// <summary>The room that the spool folder takes.</summary>
    public long SpoolBytes { get; init; }

    /// <summary>
    /// Whether memory or the spool has no room, so that bitmaps are being dropped or would not survive a crash.
    /// </summary>
    public bool AtLimit { get; init; }

    /// <summary>What is wrong, in words. Empty when all is well.</summary>
    public IReadOnlyList<string> Problems { get; init; } = [];
}
