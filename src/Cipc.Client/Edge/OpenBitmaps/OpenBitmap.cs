using System.Runtime.CompilerServices;

namespace Cipc.Client.Edge;

/// <summary>
/// A bitmap that many threads add to until a flush closes it. It starts sparse, as a <see cref="CellTable"/>, where a new cell
/// takes a lock. When that has grown it turns dense, and then needs no lock and allocates nothing.
/// </summary>
/// <remarks>
/// When it is dense, an adder sets its bit and then checks that the bitmap is still open, and the closer closes it and then
/// reads the bits. With a fence between the steps on each side, either the closer sees the bit or the adder adds again.
/// </remarks>
internal sealed class OpenBitmap
{
    // This object, its entry in the lookup table and the queue, and the headers of its two strings.
    private const int OverheadBytes = 256;

    // While memory is plentiful, a bitmap turns dense at this many cells, so that busy counters take the fastest path early.
    private const int BusyCells = 192;

    // Selects one hash in 256, which is how often a thread checks whether it has moved to another core.
    private const ulong CoreCheckMask = 0xFFUL << 32;

    [ThreadStatic]
    private static int _core;

    private readonly OpenBitmapSet _owner;
    private volatile int[]? _table = CellTable.Create();
    private int _cellCount;

    // A busy bitmap has a copy for each core, since threads that set bits in one copy keep taking its cache lines from each
    // other.
    private BitPlanes[]? _copies;

    public OpenBitmap(OpenBitmapSet owner, EdgeCounter counter, long quarter, LabelSet labels, string lookupKey)
    {
        _owner = owner;
        Counter = counter;
        Quarter = quarter;
        Labels = labels;
        LookupKey = lookupKey;
        Since = owner.Time.GetUtcNow();
        SizeBytes = OverheadBytes + (sizeof(char) * (lookupKey.Length + labels.Text.Length)) + CellTable.SizeOf(_table);
    }

    public EdgeCounter Counter { get; }

    public long Quarter { get; }

    public LabelSet Labels { get; }

    public string LookupKey { get; }

    /// <summary>When its first user was added.</summary>
    public DateTimeOffset Since { get; }

    public int SizeBytes { get; private set; }

    /// <summary>Returns false if the bitmap is closed, and the hash must go to the next one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySet(ulong hash)
    {
        var copies = _copies;
        if (copies is null)
        {
            return TrySetSparse(hash);
        }

        if ((hash & CoreCheckMask) == 0)
        {
            _core = Thread.GetCurrentProcessorId();
        }

        copies[_core & (copies.Length - 1)].SetShared(hash);
        return Volatile.Read(ref _copies) is not null;
    }

    /// <inheritdoc cref="TrySet(ulong)"/>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySet(ReadOnlySpan<ulong> hashes)
    {
        var copies = Volatile.Read(ref _copies);
        while (copies is null)
        {
            if (hashes.IsEmpty)
            {
                return true;
            }

            if (!TrySetSparse(hashes[0]))
            {
                return false;
            }

            hashes = hashes[1..];
            copies = Volatile.Read(ref _copies);
        }

        var planes = copies[Thread.GetCurrentProcessorId() & (copies.Length - 1)];
        foreach (ulong hash in hashes)
        {
            planes.SetShared(hash);
        }

        return Volatile.Read(ref _copies) is not null;
    }

    /// <summary>Takes no more users, and returns those that it has.</summary>
    public CipcBitmap Close(KeyId keyId)
    {
        int[]? table;
        BitPlanes[]? copies;
        lock (this)
        {
            table = _table;
            _table = null;
            copies = Interlocked.Exchange(ref _copies, null);
        }

        if (table is not null)
        {
            return CellTable.ToBitmap(table, _cellCount, keyId, Counter.Shape);
        }

        // Fresh planes, since a batch that has not yet noticed may still be setting bits in the copies.
        var union = new BitPlanes(Counter.Shape);
        foreach (var planes in copies!)
        {
            union.Or(planes);
        }

        return CipcBitmap.From(keyId, union);
    }

    private static int DenseBytes(BitmapShape shape) => shape.Bits * Math.Max(sizeof(ulong), shape.Bitmaps / 8);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TrySetSparse(ulong hash)
    {
        int cell = Cells.Of(Counter.Shape, hash);
        if (_table is { } seen && (cell == Cells.None || CellTable.Contains(seen, cell)))
        {
            return true;
        }

        // The object's own lock, since one more object for each of 100,000 bitmaps would cost a tenth of their memory.
        lock (this)
        {
            if (_table is not { } table)
            {
                _copies?[0].SetShared(hash);
                return _copies is not null;
            }

            if (CellTable.Insert(table, cell))
            {
                _cellCount++;
            }

            if (!CellTable.IsFull(table, _cellCount))
            {
                return true;
            }

            Grow(table);
        }

        // Outside the lock, as it closes other bitmaps.
        _owner.MakeSpace();
        return true;
    }

    private void Grow(int[] table)
    {
        int denseBytes = DenseBytes(Counter.Shape);
        int tableBytes = CellTable.SizeOf(table);
        bool isBusy = _cellCount >= BusyCells && _owner.HasPlentyFor(OpenBitmapSet.CopiesOfBusyBitmap * denseBytes);
        int addedBytes;
        if (isBusy || 2 * tableBytes >= denseBytes)
        {
            var copies = new BitPlanes[isBusy ? OpenBitmapSet.CopiesOfBusyBitmap : 1];
            for (int i = 0; i < copies.Length; i++)
            {
                copies[i] = new BitPlanes(Counter.Shape);
            }

            CellTable.OrInto(table, copies[0]);
            Volatile.Write(ref _copies, copies);
            _table = null;
            addedBytes = (copies.Length * denseBytes) - tableBytes;
        }
        else
        {
            _table = CellTable.Doubled(table);
            addedBytes = tableBytes;
        }

        SizeBytes += addedBytes;
        _owner.Reserve(addedBytes);
    }
}
