namespace Cipc.Client.Edge;

/// <summary>
/// Holds every bitmap between packing and acknowledgement. Packed bitmaps are staged in memory. A flush then publishes them to
/// the senders: at the end of the spool's log if it can, and otherwise as a segment in memory. A bitmap is always put in its next
/// place before it leaves its last.
/// </summary>
internal sealed class Outbox : IDisposable
{
    private readonly Lock _staging = new();
    private readonly Lock _publishing = new();
    private readonly EdgeReporter _reporter;
    private readonly MirrorSpace _mirrorSpace;
    private readonly SpoolWriter? _spoolWriter;
    private readonly bool[] _everyone;
    private BitmapAccumulator _staged = new();
    private Backlog _beingPublished;
    private volatile bool _memoryIsFull;
    private volatile CipcException? _spoolFailure;

    public Outbox(CipcEdgeOptions options, Spool? spool, Destination[] destinations, EdgeReporter reporter)
    {
        Spool = spool;
        Destinations = destinations;
        MemoryLimits = new OutboxLimits(options.MaxMemoryBytes / 2, options.Mirrors.Count);
        SpoolLimits = new OutboxLimits(options.MaxSpoolBytes, options.Mirrors.Count);
        _reporter = reporter;
        _mirrorSpace = new MirrorSpace(this);
        _spoolWriter = spool is null ? null : new SpoolWriter(this, spool, _mirrorSpace);
        _everyone = Array.ConvertAll(destinations, _ => true);
        spool?.Damaged.Unreadable += _mirrorSpace.NoteUnreadable;
        spool?.OpenLog(Segments, destinations, SpoolLimits.SegmentBytes);
    }

    public Spool? Spool { get; }

    /// <summary>The home cluster, and then the mirrors.</summary>
    public Destination[] Destinations { get; }

    public SegmentList Segments { get; } = new();

    public OutboxLimits MemoryLimits { get; }

    public OutboxLimits SpoolLimits { get; }

    /// <summary>Whether staged bitmaps take so much memory that more series would soon count as other.</summary>
    public bool IsCrowded => _staged.MemoryBytes > MemoryLimits.SeriesBytes / 8 * 7;

    public long MemoryBytes =>
        _staged.MemoryBytes + _beingPublished.Bytes + Segments.MemoryBytes + (Spool is null ? RefusedBytes : 0);

    public long SpoolBytes => Spool is null ? 0 : Segments.LogBytes + RefusedBytes + Spool.Damaged.Bytes;

    private long RefusedBytes
    {
        get
        {
            long bytes = 0;
            foreach (var destination in Destinations)
            {
                bytes += destination.Refused.Bytes;
            }

            return bytes;
        }
    }

    /// <summary>Stages a bitmap. An adder may be the caller, so this waits for neither the disk nor the network.</summary>
    public void Accept(PendingBitmap pending)
    {
        lock (_staging)
        {
            if (pending.Key.HasLabels && !TryMakeMemory(pending, MemoryLimits.SeriesBytes))
            {
                pending = pending.AsOther();
                _reporter.SeriesBecameOther(pending.Key.Counter);
            }

            if (TryMakeMemory(pending, MemoryLimits.MaxBytes))
            {
                _staged.Add(pending);
                return;
            }
        }

        _memoryIsFull = true;
        _reporter.Dropped(pending.Key.Counter);
    }

    /// <summary>Frees memory in the middle of a very large flush, at the cost of one more sync.</summary>
    public void SpoolIfCrowded()
    {
        if (Spool is not null && IsCrowded)
        {
            Publish();
        }
    }

    /// <summary>Moves what a failed spool left in memory, so that it does not crowd out new bitmaps.</summary>
    public void RetryFailedSpool()
    {
        if (_spoolFailure is not null)
        {
            Publish();
        }
    }

    /// <summary>Hands what is staged to the senders. Returns why some of what home lacks is not in the spool, or null.</summary>
    public CipcException? Publish()
    {
        lock (_publishing)
        {
            var bitmaps = TakeStaged();
            CipcException? failure = null;
            try
            {
                failure = _spoolWriter?.Write(bitmaps);
            }
            finally
            {
                KeepInMemory(bitmaps);
            }

            if (failure is not null && _spoolFailure is null)
            {
                _reporter.SpoolFailed(failure.Message);
            }

            _spoolFailure = failure;
            return failure;
        }
    }

    /// <summary>Queues bitmaps again for one destination, or returns false if there is no space.</summary>
    public bool TryRequeue(List<PendingBitmap> bitmaps, Destination destination, bool toSpool)
    {
        // A mirror stops where flushes do, so that it never takes what home needs to move its own bitmaps.
        var limits = toSpool ? SpoolLimits : MemoryLimits;
        long limit = destination.IsHome ? limits.MaxBytes : limits.FlushBytes;
        long used = toSpool ? SpoolBytes : MemoryBytes;
        long needed = toSpool ? LogRecord.SizeOf(bitmaps) : bitmaps.Sum(bitmap => (long)bitmap.MemoryBytes);
        if (used + needed > limit)
        {
            return false;
        }

        try
        {
            bool[] audience = Array.ConvertAll(Destinations, other => other == destination);
            Segments.Add(CreateSegment(bitmaps, SegmentOrigin.Retry, audience, toSpool));
            return true;
        }
        catch (Exception error) when (Spool.IsDiskError(error))
        {
            return false;
        }
    }

    /// <summary>Makes a closed segment, which is not yet in the list. One in the spool is durable.</summary>
    public Segment CreateSegment(List<PendingBitmap> bitmaps, SegmentOrigin origin, bool[] audience, bool toSpool) =>
        toSpool ? Spool!.Log.WriteSegment(bitmaps, origin, audience) : new MemorySegment(bitmaps, origin, audience);

    /// <summary>The space that a destination has left for refused bitmaps, and the most that it may have.</summary>
    public (long Free, long Max) SpaceForRefused(Destination destination)
    {
        var limits = Spool is null ? MemoryLimits : SpoolLimits;
        long max = destination.IsHome ? limits.RefusedBytes : limits.MirrorBytes / 2;
        long freeInAll = limits.MaxBytes - (Spool is null ? MemoryBytes : SpoolBytes);
        return (Math.Min(max - destination.Refused.Bytes, freeInAll), max);
    }

    /// <summary>Frees the memory and the files of what every destination has.</summary>
    public void RemoveDelivered()
    {
        Spool?.Log.EmptyIfDelivered();
        foreach (var segment in Segments.RemoveDelivered())
        {
            (segment as LogSegment)?.Delete();
        }
    }

    /// <summary>Keeps mirrors within their shares, notices what an operator has removed, and saves the positions.</summary>
    public void Review()
    {
        _mirrorSpace.TrimToShares();
        RemoveDelivered();
        if (MemoryBytes < MemoryLimits.MaxBytes / 10 * 9)
        {
            _memoryIsFull = false;
        }

        foreach (var destination in Destinations)
        {
            destination.Refused.Review();
            destination.Gap?.Review();
            destination.Gate?.TrySave();
        }

        Spool?.Damaged.Review();
        Spool?.Log.SavePositions();
        if (Spool is not null && _spoolFailure is null)
        {
            _mirrorSpace.MoveMemoryToSpool();
        }
    }

    /// <param name="open">The bitmaps that are not packed yet.</param>
    public OutboxState Describe(Backlog open)
    {
        lock (_staging)
        {
            var unpublished = open + _beingPublished + new Backlog(_staged.Count, _staged.MemoryBytes, _staged.Since);
            var pending = Array.ConvertAll(Destinations, destination => unpublished + Segments.Describe(destination.Index));
            return new OutboxState(
                pending, open.Bytes + MemoryBytes, SpoolBytes, Spool?.Damaged.Count ?? 0, _memoryIsFull, _spoolFailure);
        }
    }

    /// <summary>Reports what was only in memory as lost, and closes the spool.</summary>
    public void Dispose()
    {
        var home = Destinations[Destination.HomeIndex];
        int inMemory = Segments.Describe(home.Index, segment => segment is MemorySegment).Bitmaps;
        int inSpool = Segments.Describe(home.Index, segment => segment is LogSegment).Bitmaps;
        _reporter.Stopped(lost: inMemory + (Spool is null ? home.Refused.Count : 0), inSpool);
        _mirrorSpace.GiveUpMemory();
        Spool?.Dispose();
    }

    private bool TryMakeMemory(PendingBitmap pending, long limit)
    {
        while (MemoryBytes + pending.MemoryBytes > limit)
        {
            if (!_mirrorSpace.TryFreeMemory())
            {
                return false;
            }
        }

        return true;
    }

    private List<PendingBitmap> TakeStaged()
    {
        BitmapAccumulator staged;
        lock (_staging)
        {
            staged = _staged;
            _staged = new BitmapAccumulator();
            _beingPublished = new Backlog(staged.Count, staged.MemoryBytes, staged.Since);
        }

        return staged.ToList();
    }

    private void KeepInMemory(List<PendingBitmap> bitmaps)
    {
        var segment = bitmaps.Count == 0 ? null : new MemorySegment(bitmaps, SegmentOrigin.Flush, _everyone);
        lock (_staging)
        {
            _beingPublished = default;
            if (segment is not null)
            {
                Segments.Add(segment);
            }
        }
    }
}

/// <param name="Pending">What each destination lacks, by its index.</param>
/// <param name="MemoryBytes">The memory that open and waiting bitmaps take.</param>
/// <param name="SpoolBytes">The space that the spool takes.</param>
/// <param name="Damaged">The number of files in the spool's <c>damaged</c> folder.</param>
/// <param name="MemoryIsFull">Whether bitmaps are being dropped.</param>
/// <param name="SpoolFailure">Why the last flush could not be spooled, or null.</param>
internal sealed record OutboxState(
    Backlog[] Pending, long MemoryBytes, long SpoolBytes, int Damaged, bool MemoryIsFull, CipcException? SpoolFailure);
