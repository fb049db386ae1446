namespace Cipc.Client.Edge;

/// <summary>
/// Takes memory and disk back from mirrors, oldest bitmaps first. Only what the home cluster already has is given up, and the
/// mirror's <see cref="SyncGap"/> says what that was.
/// </summary>
internal sealed class MirrorSpace(Outbox outbox)
{
    private readonly Destination[] _mirrors = [.. outbox.Destinations.Where(destination => !destination.IsHome)];

    /// <summary>Frees some memory for home, or returns false if mirrors hold none. It does no I/O.</summary>
    public bool TryFreeMemory()
    {
        if (OldestOnlyForMirrors<MemorySegment>() is not { } segment)
        {
            return outbox.Spool is null && TryDiscardRefused();
        }

        foreach (var mirror in _mirrors)
        {
            mirror.Gap!.Add(outbox.Segments.Skip(segment, mirror.Index));
        }

        outbox.Segments.Replace([segment], []);
        return true;
    }

    /// <summary>Frees some of the spool for home, or returns false if mirrors hold none of it.</summary>
    public bool TryFreeSpool()
    {
        if (OldestOnlyForMirrors<LogSegment>() is not { } segment)
        {
            return TryDiscardRefused();
        }

        foreach (var mirror in _mirrors.Where(mirror => segment.IsNeededBy(mirror.Index)))
        {
            GiveUp(segment, mirror);
        }

        outbox.RemoveDelivered();
        return true;
    }

    public void TrimToShares()
    {
        foreach (var mirror in _mirrors)
        {
            long refusedInMemory = outbox.Spool is null ? mirror.Refused.Bytes : 0;
            long refusedInSpool = mirror.Refused.Bytes - refusedInMemory;
            Trim<MemorySegment>(mirror, outbox.MemoryLimits.MirrorBytes - refusedInMemory);
            Trim<LogSegment>(mirror, outbox.SpoolLimits.MirrorBytes - refusedInSpool);
        }
    }

    /// <summary>Moves to the spool what only mirrors lack, and is in memory because the spool had failed.</summary>
    public void MoveMemoryToSpool()
    {
        var parts = Array.ConvertAll(
            outbox.Destinations, destination => outbox.Segments.Undelivered(destination.Index, IsOnlyForMirrors<MemorySegment>));
        Segment[] segments = [.. parts.SelectMany(ofOne => ofOne).Select(part => part.Segment).Distinct()];

        // Whole segments, for each mirror that lacks any. A bitmap that is sent twice does no harm.
        List<PendingBitmap> bitmaps = [.. segments.SelectMany(one => one.Read(0, one.Length)).Select(record => record.Bitmap)];
        if (bitmaps.Count > 0 && outbox.SpoolBytes + LogRecord.SizeOf(bitmaps) <= outbox.SpoolLimits.FlushBytes)
        {
            bool[] audience = Array.ConvertAll(parts, ofOne => ofOne.Count > 0);
            outbox.Segments.Replace(segments, [outbox.CreateSegment(bitmaps, SegmentOrigin.Retry, audience, toSpool: true)]);
        }
    }

    /// <summary>Some of a segment could not be read, so each mirror that lacks it needs a sync.</summary>
    public void NoteUnreadable(Segment segment)
    {
        foreach (var mirror in _mirrors.Where(mirror => segment.IsNeededBy(mirror.Index)))
        {
            mirror.Gap!.Add(segment.Quarters);
            mirror.Gap.TrySave();
        }
    }

    /// <summary>For an edge that stops: whatever a mirror lacks that is only in memory now needs a sync.</summary>
    public void GiveUpMemory()
    {
        foreach (var mirror in _mirrors)
        {
            foreach (var part in outbox.Segments.Undelivered(mirror.Index, segment => segment is MemorySegment))
            {
                GiveUp(part.Segment, mirror);
            }

            foreach (var group in outbox.Spool is null ? mirror.Refused.Groups : [])
            {
                mirror.Gap!.Add(QuarterRange.Empty.With(group.Name.Key.Quarter));
            }
        }
    }

    private static bool IsOnlyForMirrors<T>(Segment segment) => segment is T && !segment.IsNeededBy(Destination.HomeIndex);

    private Segment? OldestOnlyForMirrors<T>()
    {
        long BytesOf(Destination mirror) => outbox.Segments.Describe(mirror.Index, IsOnlyForMirrors<T>).Bytes;

        foreach (var mirror in _mirrors.OrderByDescending(BytesOf))
        {
            if (outbox.Segments.Undelivered(mirror.Index, IsOnlyForMirrors<T>) is [var oldest, ..])
            {
                return oldest.Segment;
            }
        }

        return null;
    }

    private void Trim<T>(Destination mirror, long share)
    {
        var oldestFirst = new Queue<SegmentPart>(outbox.Segments.Undelivered(mirror.Index, IsOnlyForMirrors<T>));
        long bytes = oldestFirst.Sum(part => part.Segment.Bytes);
        while (bytes > share && oldestFirst.TryDequeue(out var part))
        {
            bytes -= part.Segment.Bytes;
            GiveUp(part.Segment, mirror);
        }
    }

    private void GiveUp(Segment segment, Destination mirror)
    {
        // The gap is saved before the file can go. The open file may grow in between, so what was skipped is added as well.
        mirror.Gap!.Add(segment.Quarters);
        mirror.Gap.TrySave();
        mirror.Gap.Add(outbox.Segments.Skip(segment, mirror.Index));
    }

    private bool TryDiscardRefused()
    {
        var mirror = Array.Find(_mirrors, mirror => mirror.Refused.Bytes > 0);
        if (mirror?.Refused.Groups is not [var group, ..])
        {
            return false;
        }

        mirror.Gap!.Add(QuarterRange.Empty.With(group.Name.Key.Quarter));
        mirror.Gap.TrySave();
        mirror.Refused.Remove(group);
        return true;
    }
}
