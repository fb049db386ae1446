namespace Cipc.Client;

/// <summary>How far a sync has come.</summary>
public sealed record SyncProgress
{
    /// <summary>The counters that are selected.</summary>
    public int Counters { get; init; }

    /// <summary>Those that have been synced or skipped, or have failed.</summary>
    public int CountersDone { get; init; }

    /// <summary>The bitmaps that have been sent.</summary>
    public long Bitmaps { get; init; }

    /// <summary>A rough share of the work that is done, from 0 to 1. It never falls.</summary>
    public double Fraction { get; init; }
}
