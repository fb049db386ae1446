namespace Cipc.Client.Edge;

/// <summary>
/// Keeps the open bitmaps of all of an edge's counters, within a bound, and packs them into the outbox. Closing one and
/// handing it over happen under one lock, so a flush never misses a bitmap that is on its way between the two.
/// </summary>
internal sealed class OpenBitmapSet(KeyId keyId, RegionName region, CipcEdgeOptions options, Outbox outbox) : IDisposable
{
    // What a bitmap costs beside its bits, in objects and dictionary entries.
    private const int OverheadBytes = 256;

    private readonly Lock _lock = new();
    private readonly Dictionary<BitmapKey, OpenBitmap> _open = [];
    private readonly Queue<OpenBitmap> _oldestFirst = new();
    private readonly long _maxBytes = options.MaxMemoryBytes / 2;
    private readonly TimeProvider _time = options.TimeProvider;
    private long _bytes;
    private long _closed;
    private bool _disposed;

    /// <summary>Raised when a bitmap had to be packed early to make room, so that the outbox should be emptied soon.</summary>
    public event Action? Crowded;

    public QuarterClock Clock { get; } = new(options.TimeProvider);

    public OpenBitmap Open(CounterName counter, BitmapShape shape, long quarter)
    {
        var slot = new BitmapKey(counter, region, quarter, keyId, shape);
        lock (_lock)
        {
            ObjectDisposedException.ThrowIf(_disposed, typeof(CipcEdge));
            if (_open.TryGetValue(slot, out var gathering))
            {
                return gathering;
            }

            for (_bytes += SizeOf(shape); _bytes > _maxBytes;)
            {
                PackOldest();
                Crowded?.Invoke();
            }

            _oldestFirst.Enqueue(_open[slot] = gathering = new OpenBitmap(slot, _time.GetUtcNow()));
            return gathering;
        }
    }

    public void PassOn(CounterName counter, CipcBitmap bitmap, DateTimeOffset? at)
    {
        var now = _time.GetUtcNow();
        lock (_lock)
        {
            outbox.Accept(
                new PendingBitmap(new BitmapKey(counter, region, QuarterClock.Of(at ?? now), bitmap.KeyId, bitmap.Shape), bitmap, now));
        }
    }

    /// <summary>Packs all that is open now. The lock is let go after each, so that no adder waits for the lot.</summary>
    public void PackAll()
    {
        long goal;
        lock (_lock)
        {
            goal = _closed + _oldestFirst.Count;
        }

        while (true)
        {
            lock (_lock)
            {
                if (_closed >= goal)
                {
                    return;
                }

                PackOldest();
            }
        }
    }

    public Backlog Describe()
    {
        lock (_lock)
        {
            return new Backlog(_open.Count, _bytes, _oldestFirst.TryPeek(out var oldest) ? oldest.Since : null);
        }
    }

    /// <summary>Opens no more bitmaps. Those that are open take bits until they are packed.</summary>
    public void Dispose()
    {
        lock (_lock)
        {
            _disposed = true;
        }

        Clock.Dispose();
    }

    private static int SizeOf(BitmapShape shape) => (shape.Bits * Math.Max(sizeof(ulong), shape.Bitmaps / 8)) + OverheadBytes;

    private void PackOldest()
    {
        var gathering = _oldestFirst.Dequeue();
        _open.Remove(gathering.Key);
        _bytes -= SizeOf(gathering.Key.Shape);
        _closed++;
        outbox.Accept(new PendingBitmap(gathering.Key, gathering.Close(), gathering.Since));
    }
}
