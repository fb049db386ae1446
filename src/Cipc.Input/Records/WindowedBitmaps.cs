using NodaTime;

namespace Cipc.Input;

/// <summary>
/// Sorts users into windows, in any order of time. Every window stays packed, and hashes wait in one buffer of fixed size
/// until it is full. So a shuffled year of hours costs one unpacking a window for each buffer, not one for each record.
/// </summary>
internal sealed class WindowedBitmaps(ReadTarget target, int capacity = WindowedBitmaps.DefaultCapacity)
{
    // 6 MiB, and about 60 hashes for each unpacking in the shuffled year.
    private const int DefaultCapacity = 512 * 1024;
    private const int None = -1;

    private readonly ulong[] _hashes = new ulong[capacity];

    // For each hash, the one before it in the same window.
    private readonly int[] _earlier = new int[capacity];
    private readonly List<long> _starts = [];
    private readonly List<Window> _windows = [];
    private Window? _current;
    private int _count;

    public void Add(Identifier identifier, long unixSeconds)
    {
        if (!identifier.TryHash(target.Key, out ulong hash))
        {
            return;
        }

        if (_count == capacity)
        {
            Pack();
        }

        if (_current is null || unixSeconds < _current.Start || unixSeconds >= _current.End)
        {
            _current = WindowAt(unixSeconds);
        }

        (_hashes[_count], _earlier[_count]) = (hash, _current.Latest);
        _current.Latest = _count++;
    }

    /// <summary>The windows that have a user, in order of time.</summary>
    public List<TimedBitmap> ToBitmaps()
    {
        Pack();
        return _windows.ConvertAll(window => new TimedBitmap(DateTimeOffset.FromUnixTimeSeconds(window.Start), window.Bitmap!));
    }

    private Window WindowAt(long unixSeconds)
    {
        int index = _starts.BinarySearch(unixSeconds);
        index = index < 0 ? ~index - 1 : index;
        if (index >= 0 && unixSeconds < _windows[index].End)
        {
            return _windows[index];
        }

        if (_windows.Count == InputLimits.Windows)
        {
            throw Limits.Exceeded(
                "The number of windows in the input", _windows.Count + 1, InputLimits.Windows,
                "Check --time-column, or read it in parts.");
        }

        var period = target.Calendar.WindowAt(Instant.FromUnixTimeSeconds(unixSeconds));
        var window = new Window(period.Start.ToUnixTimeSeconds(), period.End.ToUnixTimeSeconds());
        _starts.Insert(index + 1, window.Start);
        _windows.Insert(index + 1, window);
        return window;
    }

    private void Pack()
    {
        var planes = new BitPlanes(target.Shape);
        foreach (var window in _windows.Where(window => window.Latest != None))
        {
            planes.Words.Clear();
            window.Bitmap?.OrInto(planes);
            for (; window.Latest != None; window.Latest = _earlier[window.Latest])
            {
                planes.Set(_hashes[window.Latest]);
            }

            window.Bitmap = CipcBitmap.From(target.Key.Id, planes);
        }

        _count = 0;
    }

    private sealed class Window(long start, long end)
    {
        public long Start { get; } = start;

        public long End { get; } = end;

        /// <summary>The last of this window's waiting hashes.</summary>
        public int Latest { get; set; } = None;

        public CipcBitmap? Bitmap { get; set; }
    }
}
