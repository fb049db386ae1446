namespace Cipc.Client;

/// <summary>How far one mirror is behind its edge.</summary>
public sealed record MirrorStatus
{
    /// <summary>The mirror's name.</summary>
    public required string Name { get; init; }

    /// <summary>The bitmaps that it has not yet acknowledged.</summary>
    public int Pending { get; init; }

    /// <summary>How long the oldest of them has waited, or zero.</summary>
    public TimeSpan OldestPendingAge { get; init; }

    /// <summary>The bitmaps that it refused, and that are kept aside.</summary>
    public int Refused { get; init; }

    /// <summary>
    /// The start of the time for which the edge has given up bitmaps that the mirror lacks, or null if it has given up none.
    /// Only a sync from the home cluster brings them.
    /// </summary>
    public DateTimeOffset? NeedsSyncFrom { get; init; }

    /// <summary>The first instant after that time, or null.</summary>
    public DateTimeOffset? NeedsSyncUntil { get; init; }

    /// <summary>What is wrong, in words. Empty when all is well.</summary>
    public IReadOnlyList<string> Problems { get; init; } = [];
}
