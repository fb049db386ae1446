namespace Cipc.Client;

/// <summary>How an edge hashes, gathers and sends. Only the key is required.</summary>
public sealed class CipcEdgeOptions : CipcConnectionOptions
{
    // Room for a few unpacked bitmaps of the largest shape.
    private const long MinBytes = 2 * 1024 * 1024;

    /// <summary>The key that every edge of a counter shares. Give this or <see cref="KeyFile"/>.</summary>
    public CipcKey? Key { get; set; }

    /// <summary>A file that holds the key, as <c>cipc key new</c> writes it.</summary>
    public string? KeyFile { get; set; }

    /// <summary>The region that this edge counts for.</summary>
    public string Region { get; set; } = RegionName.Default.Value;

    /// <summary>The shape to gather in. It must be at least as fine as the counters, which fold it to their own.</summary>
    public BitmapShape Shape { get; set; }

    /// <summary>How often bitmaps are spooled and sent in the background.</summary>
    public TimeSpan FlushInterval { get; set; } = TimeSpan.FromSeconds(5);

    /// <summary>How long <see cref="CipcEdge.FlushAsync"/> and disposal keep trying.</summary>
    public TimeSpan FlushTimeout { get; set; } = TimeSpan.FromSeconds(15);

    /// <summary>
    /// A folder of this edge's own, in which unsent bitmaps survive a crash. Without one they are kept in memory.
    /// </summary>
    public string? SpoolFolder { get; set; }

    /// <summary>The most memory for bitmaps: half for those being gathered, half for those waiting. At least 2 MiB.</summary>
    public long MaxMemoryBytes { get; set; } = 128 * 1024 * 1024;

    /// <summary>The most that the spool folder may hold, with each file counted in whole 4 KiB blocks. At least 2 MiB.</summary>
    public long MaxSpoolBytes { get; set; } = 1024 * 1024 * 1024;

    /// <summary>The clock that dates what is added.</summary>
    public TimeProvider TimeProvider { get; set; } = TimeProvider.System;

    private protected override IEnumerable<string> Faults()
    {
        (bool Fails, string Message)[] checks =
        [
            (Key is null == KeyFile is null, "An edge needs one key. Set either Key or KeyFile; 'cipc key new' makes one."),
            (
                !IsSane(FlushInterval) || !IsSane(FlushTimeout),
                "FlushInterval and FlushTimeout must be above zero and at most a day."),
            (Math.Min(MaxMemoryBytes, MaxSpoolBytes) < MinBytes, "The bounds on memory and spool must each be at least 2 MiB."),
            (SpoolFolder is "", "SpoolFolder is empty. Give a folder, or null for no spool."),
        ];
        return base.Faults().Concat(checks.Where(check => check.Fails).Select(check => check.Message));
    }
}
