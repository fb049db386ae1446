namespace Cipc.Client.Edge;

/// <summary>
/// Everything between packing and acknowledgement. A bitmap arrives in memory, moves to the spool if there is one, and
/// is put in its next place before it leaves its last.
/// </summary>
internal sealed class Outbox(CipcEdgeOptions options, EdgeReporter reporter) : IDisposable
{
    private readonly MemoryBitmapStore _unsent = new();
    private readonly MemoryBitmapStore _refused = new();
    private readonly Spool? _spool = options.SpoolFolder is { } folder
        ? new Spool(folder, options.MaxSpoolBytes, reporter)
        : null;
    private readonly long _maxBytes = options.MaxMemoryBytes / 2;
    private volatile bool _memoryFull;
    private volatile CipcException? _spoolFailure;

    public bool HasSpool => _spool is not null;

    /// <summary>In the order that bitmaps move, so that one which moves while they are read is not missed.</summary>
    public BitmapStore[] Stores => _spool is null ? [_unsent] : [_unsent, _spool.Unsent];

    private long RoomBytes => _maxBytes - _unsent.Bytes - _refused.Bytes;

    /// <summary>
    /// Takes a bitmap into memory. Refused bitmaps make way for it, so that one bad counter cannot block the others.
    /// </summary>
    public void Accept(PendingBitmap pending)
    {
        using var refused = _refused.ReadAll().GetEnumerator();
        while (!_unsent.TryPut(pending, RoomBytes))
        {
            _memoryFull = true;
            if (!refused.MoveNext())
            {
                reporter.Dropped(pending.Key);
                return;
            }

            _refused.Remove(refused.Current);
            reporter.Dropped(refused.Current.Key);
        }
    }

    /// <summary>Moves what is in memory to the spool. Returns why some of it is still in memory, or null.</summary>
    public CipcException? MoveToSpool()
    {
        if (_spool is null)
        {
            return null;
        }

        CipcException? failure = null;
        try
        {
            foreach (var pending in _unsent.ReadAll())
            {
                if (_spool.Unsent.TryPut(pending, _spool.RoomBytes))
                {
                    _unsent.Remove(pending);
                }
                else
                {
                    failure ??= new CipcException(
                        ErrorCodes.Overloaded,
                        "The spool is full. Bring the cluster back, clear its 'refused' folder, or raise its bound.");
                }
            }
        }
        catch (Exception error) when (Spool.IsDiskError(error))
        {
            failure =
                new CipcException(ErrorCodes.Unavailable, $"The spool cannot be written: {error.Message} Check its disk.", error);
        }

        if (failure is not null && _spoolFailure is null)
        {
            reporter.SpoolFailed(failure);
        }

        return _spoolFailure = failure;
    }

    /// <summary>Keeps a refused bitmap for <c>cipc merge</c>, out of the way of the others.</summary>
    public void SetAside(BitmapStore from, PendingBitmap pending, CipcException refusal)
    {
        // A bitmap that only changes stores needs no further room.
        bool inSpool =
            _spool is not null && TryPutInSpool(_spool, pending, from == _spool.Unsent ? long.MaxValue : _spool.RoomBytes);
        if (!inSpool && from == _spool?.Unsent)
        {
            // The disk has failed. The file is safer where it is, and the next pass tries again.
            reporter.Refused(pending.Key, refusal, _spool.Unsent.PathOf(pending.Key));
            return;
        }

        if (!inSpool)
        {
            _refused.TryPut(pending, long.MaxValue);
        }

        from.Remove(pending);
        reporter.Refused(pending.Key, refusal, inSpool ? _spool!.Refused.PathOf(pending.Key) : null);
    }

    public List<MergeRequest> TakeRefused()
    {
        List<PendingBitmap> bitmaps = [.. _refused.ReadAll()];
        bitmaps.ForEach(_refused.Remove);
        return bitmaps.ConvertAll(pending => pending.ToRequest() with { Bitmap = pending.Bitmap.ToBytes() });
    }

    /// <summary>Notices room that has come free, and files that an operator has removed.</summary>
    public void Review()
    {
        _memoryFull &= RoomBytes < _maxBytes / 10;
        _spool?.Review();
    }

    public OutboxState Describe(Backlog gathering)
    {
        var inMemory = gathering + _unsent.Describe();
        return new OutboxState(
            inMemory + (_spool?.Unsent.Describe() ?? default),
            inMemory.Bytes + _refused.Bytes,
            _spool?.Bytes ?? 0,
            _refused.Describe().Bitmaps + (_spool?.Refused.Describe().Bitmaps ?? 0),
            _spool?.Damaged ?? 0,
            _memoryFull,
            _spoolFailure);
    }

    /// <summary>Lets go of the spool, and reports what was only in memory as lost.</summary>
    public void Dispose()
    {
        reporter.Stopped(_unsent.Describe().Bitmaps + _refused.Describe().Bitmaps, _spool?.Unsent.Describe().Bitmaps ?? 0);
        _spool?.Dispose();
    }

    private static bool TryPutInSpool(Spool spool, PendingBitmap pending, long roomBytes)
    {
        try
        {
            return spool.Refused.TryPut(pending, roomBytes);
        }
        catch (Exception error) when (Spool.IsDiskError(error))
        {
            return false;
        }
    }
}

internal sealed record OutboxState(
    Backlog Pending, long MemoryBytes, long SpoolBytes, int Refused, int Damaged, bool MemoryFull, CipcException? SpoolFailure);
