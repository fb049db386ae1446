using System.Runtime.InteropServices;

namespace Cipc.Input;

/// <summary>
/// Sorts users into a bitmap for each window and series. Every bitmap stays packed, and hashes wait in one buffer of fixed size
/// until it is full. So a shuffled year of hours costs one unpacking a bitmap for each buffer, not one for each record.
/// When the bitmaps outgrow their memory they move to a <see cref="BitmapSpill"/>, and new ones are started.
/// </summary>
/// <param name="target">The key, the shape and the windows.</param>
/// <param name="givenTime">The time of users that are added without one, in Unix seconds. Null is the time of the merge.</param>
/// <param name="capacity">How many hashes may wait.</param>
internal sealed class WindowedBitmaps(ReadTarget target, long? givenTime = null, int capacity = WindowedBitmaps.DefaultCapacity)
    : IDisposable
{
    // 6 MiB, and about 60 hashes for each unpacking in the shuffled year.
    private const int DefaultCapacity = 512 * 1024;

    // More than a sparse set may hold, so a bitmap with many waiting hashes turns dense at once.
    private const int HashesPerStep = 8192;

    // The objects and table entries of one bitmap or series, apart from its bytes.
    private const int OverheadBytes = 128;
    private const int None = -1;

    private readonly WindowList _windows = new(target.Calendar);

    // Series 0 has no labels.
    private readonly List<LabelSet> _series = [default];
    private readonly Dictionary<string, int> _seriesNumbers = [];

    // For each bitmap, its packed bits and the last of its waiting hashes.
    private readonly List<CipcBitmap?> _packed = [];
    private readonly List<int> _lastWaiting = [];

    // The waiting hashes, and for each the one before it of the same bitmap. Memory is touched only as they fill.
    private readonly ulong[] _hashes = GC.AllocateUninitializedArray<ulong>(capacity);
    private readonly int[] _earlier = GC.AllocateUninitializedArray<int>(capacity);
    private int _waiting;

    // Users with no time and no labels all share one bitmap, which needs no sorting.
    private BitPlanes? _plain;
    private long _heldBytes;
    private BitmapSpill? _spill;

    public void Add(ulong hash, long? unixSeconds, RecordLabels? labels = null)
    {
        if (unixSeconds is null && labels is null)
        {
            _plain ??= new BitPlanes(target.Shape);
            _plain.Set(hash);
            return;
        }

        if (_waiting == capacity || _heldBytes > target.MemoryBytes)
        {
            MakeSpace();
        }

        int bitmap = BitmapNumber(_windows.At(unixSeconds ?? givenTime), labels is null ? 0 : SeriesNumber(labels));
        _hashes[_waiting] = hash;
        _earlier[_waiting] = _lastWaiting[bitmap];
        _lastWaiting[bitmap] = _waiting;
        _waiting++;
    }

    /// <summary>Adds users with no time and no labels, whose identifiers need no cleaning. Returns how many were empty.</summary>
    public int AddPlain(ReadOnlySpan<byte> buffer, ReadOnlySpan<Range> identifiers)
    {
        using var batch = new PooledHashes(target.Key, buffer, identifiers);
        if (!batch.Hashes.IsEmpty)
        {
            _plain ??= new BitPlanes(target.Shape);
            _plain.Set(batch.Hashes);
        }

        return batch.Skipped;
    }

    /// <summary>Hands over the bitmaps, and with them the temporary file.</summary>
    public ReadResult ToResult(RecordTally tally)
    {
        Pack();
        List<TimedBitmap> bitmaps = [.. Held()];
        bool needsEmptyBitmap = target.Calendar.Size == WindowSize.None && bitmaps.Count == 0;
        if (_plain is not null || needsEmptyBitmap)
        {
            var bitmap = CipcBitmap.From(target.Key.Id, _plain ?? new BitPlanes(target.Shape));
            bitmaps.Add(new TimedBitmap(_windows.At(givenTime).At, bitmap));
        }

        var result = new ReadResult(bitmaps, _spill, [.. _windows.All.Select(window => window.At)], tally);
        _spill = null;
        return result;
    }

    public void Dispose() => _spill?.Dispose();

    private int SeriesNumber(RecordLabels labels)
    {
        var numbers = _seriesNumbers.GetAlternateLookup<ReadOnlySpan<char>>();
        if (!numbers.TryGetValue(labels.Key, out int number))
        {
            var series = labels.ToLabelSet();
            number = _series.Count;
            numbers[labels.Key] = number;
            _series.Add(series);
            _heldBytes += OverheadBytes + (sizeof(char) * (labels.Key.Length + series.Text.Length));
        }

        return number;
    }

    private int BitmapNumber(WindowList.Window window, int series)
    {
        ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(window.Bitmaps, series, out bool exists);
        if (!exists)
        {
            number = _packed.Count;
            _packed.Add(null);
            _lastWaiting.Add(None);
            _heldBytes += OverheadBytes;
        }

        return number;
    }

    private void MakeSpace()
    {
        Pack();
        if (_heldBytes <= target.MemoryBytes)
        {
            return;
        }

        _spill ??= new BitmapSpill();
        _spill.Write(Held());
        foreach (var window in _windows.All)
        {
            window.Bitmaps = [];
        }

        _series.RemoveRange(1, _series.Count - 1);
        _seriesNumbers.Clear();
        _packed.Clear();
        _lastWaiting.Clear();
        _heldBytes = 0;
    }

    private void Pack()
    {
        var step = new ulong[Math.Min(_waiting, HashesPerStep)];
        for (int bitmap = 0; bitmap < _packed.Count; bitmap++)
        {
            if (_lastWaiting[bitmap] != None)
            {
                Pack(bitmap, step);
            }
        }

        _waiting = 0;
    }

    private void Pack(int bitmap, Span<ulong> step)
    {
        var cells = new CellSet(target.Shape);
        int next = _lastWaiting[bitmap];
        while (next != None)
        {
            int count = 0;
            while (next != None && count < step.Length)
            {
                step[count++] = _hashes[next];
                next = _earlier[next];
            }

            cells.Add(step[..count]);
        }

        if (_packed[bitmap] is { } before)
        {
            cells.Or(before);
            _heldBytes -= before.Bytes.Length;
        }

        var packed = cells.ToBitmap(target.Key.Id);
        _packed[bitmap] = packed;
        _lastWaiting[bitmap] = None;
        _heldBytes += packed.Bytes.Length;
    }

    private IEnumerable<TimedBitmap> Held()
    {
        foreach (var window in _windows.All)
        {
            foreach (var (series, bitmap) in window.Bitmaps)
            {
                yield return new TimedBitmap(window.At, _packed[bitmap]!, _series[series]);
            }
        }
    }
}
