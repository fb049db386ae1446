namespace Cipc.Fault.Tests.Suite;

/// <summary>
/// The identifiers given to one region of one counter. Each is chosen to set a bit that no other sets, so the loss of
/// any one changes the bitmap. Not thread-safe.
/// </summary>
internal sealed class Ledger(string counter, string region)
{
    private readonly BitmapBuilder _total = new(TestUsers.Key);
    private readonly List<Entry> _entries = [];
    private int _candidates;

    public string Counter => counter;

    public string Region => region;

    public int Count => _entries.Count;

    public CipcBitmap Total { get; private set; } = TestUsers.Bitmap(0, 0);

    /// <summary>The count of each hour that has users, in order.</summary>
    public IEnumerable<long> HourlyEstimates =>
        _entries.GroupBy(entry => entry.Hour).OrderBy(hour => hour.Key).Select(hour => Sketch(hour).Count().Estimate!.Value);

    public CipcBitmap BitmapOf(Series series) => Sketch(_entries.Where(entry => entry.Series == series));

    /// <summary>Enters a new identifier for an hour and a series, or for none, and returns it.</summary>
    public string NextIdentifier(DateTime hour, Series? series)
    {
        var before = Total;
        string identifier;
        do
        {
            identifier = $"{counter}/{region}/{_candidates++}";
            _total.Add(identifier);
            Total = _total.ToBitmap();
        }
        while (Total.Equals(before));
        _entries.Add(new Entry(identifier, hour, series));
        return identifier;
    }

    private static CipcBitmap Sketch(IEnumerable<Entry> entries)
    {
        var builder = new BitmapBuilder(TestUsers.Key);
        builder.AddRange([.. entries.Select(entry => entry.Identifier)]);
        return builder.ToBitmap();
    }

    private sealed record Entry(string Identifier, DateTime Hour, Series? Series);
}
