using Cipc.Grains.Counters;
using Cipc.Grains.Storage;
using NodaTime;

namespace Cipc.Grains.Queries;

/// <summary>
/// Streams the stored bitmaps of a selection's counters, in order of time. It holds a page or two of rows, wakes no grain and
/// caches nothing, so what it gives is what the database has.
/// </summary>
internal sealed class BitmapCursor
{
    private readonly ResolvedSelection _selection;
    private readonly bool _readsSeries;
    private readonly Source[] _sources;
    private readonly int _maxRows;
    private long _rowsRead;

    public BitmapCursor(ResolvedSelection selection, bool readsSeries, IEnumerable<(Counter, RowScanner)> scanners, int maxRows)
    {
        _selection = selection;
        _readsSeries = readsSeries;
        _sources = [.. scanners.Select(scanner => new Source(scanner.Item1, scanner.Item2))];
        _maxRows = maxRows;
    }

    public Task ReadAllAsync(Action<BitmapRow> take) => ReadUntilAsync(Instant.MaxValue, take);

    /// <summary>Hands over the next bitmaps whose windows start before an instant, one counter after another.</summary>
    public async Task ReadUntilAsync(Instant end, Action<BitmapRow> take)
    {
        foreach (var source in _sources)
        {
            while ((source.HasRow || await source.FetchAsync()) && source.Start < end)
            {
                _rowsRead++;
                if (_rowsRead > _maxRows)
                {
                    throw Limits.Exceeded("The number of bitmaps read", _rowsRead, _maxRows, "Narrow the range or the regions.");
                }

                HandOver(source, take);
                source.Advance();
            }
        }
    }

    /// <summary>The OR of the next clean bitmaps whose windows start before an instant.</summary>
    public async Task<BitPlanes> UnionUntilAsync(Instant end, BitmapShape shape)
    {
        var union = new BitPlanes(shape);
        var cells = new CellSet(union);
        await ReadUntilAsync(end, row => cells.Or(row.Bitmap));
        return union;
    }

    public Task<BitPlanes> UnionAllAsync(BitmapShape shape) => UnionUntilAsync(Instant.MaxValue, shape);

    private void HandOver(Source source, Action<BitmapRow> take)
    {
        var row = source.Row;
        if (!_readsSeries)
        {
            take(new BitmapRow(source.Start, source.Region, default, DamagedRowException.Adopt(row, row.Payload)));
            return;
        }

        var labels = SeriesPayload.ReadLabels(row);
        switch (_selection.Filter.Test(labels))
        {
            case FilterResult.Match:
                take(new BitmapRow(source.Start, source.Region, labels, SeriesPayload.ReadBitmap(row)));
                break;

            case FilterResult.HiddenByOther:
                _selection.MetOther = true;
                break;
        }
    }

    /// <summary>A position among one counter's rows.</summary>
    private sealed class Source(Counter counter, RowScanner scanner)
    {
        private List<StoredRow> _page = [];
        private int _index;
        private string _window = "";

        public bool HasRow => _index < _page.Count;

        public StoredRow Row => _page[_index];

        public Instant Start { get; private set; }

        public string Region { get; private set; } = "";

        public async Task<bool> FetchAsync()
        {
            _page = await scanner.NextPageAsync();
            _index = 0;
            ReadKey();
            return HasRow;
        }

        public void Advance()
        {
            _index++;
            ReadKey();
        }

        // Neighbouring rows mostly share their window and region, so each is parsed only when it changes.
        private void ReadKey()
        {
            if (!HasRow)
            {
                return;
            }

            var window = RowKeys.WindowOf(Row.Key);
            if (!window.SequenceEqual(_window))
            {
                _window = window.ToString();
                Start = counter.Calendar.StartOfKey(_window);
            }

            var region = RowKeys.RegionOf(Row.Key);
            if (!region.SequenceEqual(Region))
            {
                Region = region.ToString();
            }
        }
    }
}
