using Cipc.Rules;

namespace Cipc.Input;

/// <summary>What a run read.</summary>
/// <param name="Bitmaps">
/// One for each window, in order of time, and the one with no time last. Exactly one without windows.
/// </param>
/// <param name="Records">All records, the skipped ones included.</param>
/// <param name="SkippedEmpty">Records whose identifier is empty, null or missing.</param>
/// <param name="SkippedBad">Records that <c>--skip-bad</c> passed over.</param>
internal sealed record ReadResult(IReadOnlyList<TimedBitmap> Bitmaps, long Records, long SkippedEmpty, long SkippedBad)
{
    /// <summary>The sentence that closes a run.</summary>
    public string Summary => $"Read {Figures.Count(Records, "record")} and skipped " + (SkippedEmpty, SkippedBad) switch
    {
        (0, 0) => "none.",
        (_, 0) => $"{Figures.Number(SkippedEmpty)} with no identifier.",
        (0, _) => $"{Figures.Count(SkippedBad, "bad one")}.",
        _ => $"{Figures.Number(SkippedEmpty)} with no identifier and {Figures.Count(SkippedBad, "bad one")}.",
    };
}
