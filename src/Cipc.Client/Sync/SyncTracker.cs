namespace Cipc.Client.Sync;

/// <summary>Adds up the progress of counters that are synced at the same time. Thread-safe.</summary>
internal sealed class SyncTracker(int counters, IProgress<SyncProgress>? listener)
{
    private readonly Lock _reporting = new();
    private readonly Dictionary<string, double> _underWay = [];
    private int _done;
    private long _bitmaps;

    /// <param name="counter">The counter's name.</param>
    /// <param name="bitmaps">How many were just sent.</param>
    /// <param name="fraction">A guess at how much of the counter is done.</param>
    public void Sent(string counter, int bitmaps, double fraction)
    {
        lock (_reporting)
        {
            _bitmaps += bitmaps;
            _underWay[counter] = Math.Clamp(fraction, _underWay.GetValueOrDefault(counter), 1);
            Report();
        }
    }

    public void Finished(string counter)
    {
        lock (_reporting)
        {
            _underWay.Remove(counter);
            _done++;
            Report();
        }
    }

    private void Report() => listener?.Report(new SyncProgress
    {
        Counters = counters,
        CountersDone = _done,
        Bitmaps = _bitmaps,
        Fraction = (_done + _underWay.Values.Sum()) / counters,
    });
}
