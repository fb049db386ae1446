namespace Cipc.Input;

/// <summary>The bitmaps that a run made. Disposing deletes the temporary file, if there is one.</summary>
/// <param name="Bitmaps">
/// Those in memory, in order of time, and the ones with no time last. Exactly one if there are no windows and no labels.
/// </param>
/// <param name="Spill">Those that did not fit in memory, or null.</param>
/// <param name="Times">The time of each window that has a bitmap, in memory or not.</param>
/// <param name="Tally">What became of the records.</param>
internal sealed record ReadResult(
    IReadOnlyList<TimedBitmap> Bitmaps, BitmapSpill? Spill, IReadOnlyList<DateTimeOffset?> Times, RecordTally Tally) : IDisposable
{
    /// <summary>Every bitmap. One window and series may have several, whose union is its users.</summary>
    public IEnumerable<TimedBitmap> AllBitmaps => Spill is null ? Bitmaps : Spill.Read().Concat(Bitmaps);

    public void Dispose() => Spill?.Dispose();
}
