namespace Cipc.Client.Edge;

/// <summary>Appends the outbox's bitmaps to the spool's log, as far as its limit and its disk allow. Not thread-safe.</summary>
internal sealed class SpoolWriter(Outbox outbox, Spool spool, MirrorSpace mirrorSpace)
{
    /// <summary>Removes from the list the bitmaps that it has spooled, and returns why any are left, or null.</summary>
    public CipcException? Write(List<PendingBitmap> bitmaps)
    {
        try
        {
            // First what an earlier failure left in memory.
            bool isFull = false;
            foreach (var part in outbox.Segments.Undelivered(Destination.HomeIndex, segment => segment is MemorySegment))
            {
                isFull = isFull || !TryMoveToSpool(part.Segment);
            }

            int fitting = CountFitting(bitmaps);
            Append(bitmaps[..fitting]);
            bitmaps.RemoveRange(0, fitting);
            if (!isFull && bitmaps.Count == 0)
            {
                return null;
            }

            return new CipcException(
                ErrorCodes.Overloaded,
                "The spool is full. Bring the cluster back, discard what was refused, or raise the spool's limit.");
        }
        catch (Exception error) when (Spool.IsDiskError(error))
        {
            string message = $"The spool cannot be written: {error.Message} Check its disk.";
            return new CipcException(ErrorCodes.Unavailable, message, error);
        }
    }

    private bool TryMoveToSpool(Segment segment)
    {
        // All of it, since a mirror may be behind home. A bitmap that is sent twice does no harm.
        List<PendingBitmap> bitmaps = [.. segment.Read(0, segment.Length).Select(record => record.Bitmap)];
        if (CountFitting(bitmaps) < bitmaps.Count)
        {
            return false;
        }

        Append(bitmaps);
        outbox.Segments.Replace([segment], []);
        return true;
    }

    /// <summary>How many of the first bitmaps the spool has space for, after taking it from mirrors if need be.</summary>
    private int CountFitting(List<PendingBitmap> bitmaps)
    {
        long bytes = LogRecord.MaxHeaderBytes;
        for (int count = 0; count < bitmaps.Count; count++)
        {
            bytes += LogRecord.SizeOf(bitmaps[count]);
            while (outbox.SpoolBytes + bytes > outbox.SpoolLimits.FlushBytes)
            {
                if (!mirrorSpace.TryFreeSpool())
                {
                    return count;
                }
            }
        }

        return bitmaps.Count;
    }

    private void Append(List<PendingBitmap> bitmaps)
    {
        while (bitmaps.Count > 0)
        {
            try
            {
                spool.Log.Append(bitmaps);
                return;
            }
            catch (IOException error) when (Spool.IsDiskFull(error))
            {
                // The disk may be smaller than the spool's limit, and a mirror's backlog must make way there too.
                if (!mirrorSpace.TryFreeSpool())
                {
                    throw;
                }
            }
        }
    }
}
