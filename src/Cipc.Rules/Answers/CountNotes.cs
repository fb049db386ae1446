using static System.FormattableString;

namespace Cipc.Rules;

/// <summary>The sentences that go with a count.</summary>
internal static class CountNotes
{
    public static IEnumerable<string> Folding(IEnumerable<BitmapShape> shapes, BitmapShape folded) =>
        shapes.Any(shape => shape != folded) ? [$"The shapes differ, so all were folded to the coarsest, {folded}."] : [];

    public static string Saturated(BitmapShape shape) =>
        $"The bitmap is saturated: all {shape} bits are set, so only a lower bound is known. " +
        "Count into a new counter with more bits in its shape.";

    public static string Spent(int bitmaps, double epsilonSum) => Invariant(
        $"This rests on {bitmaps:N0} sealed bitmap(s). A person in k of them spends k·epsilon: {epsilonSum:0.##} if in all.");

    public static IEnumerable<string> Noise(CountResult result)
    {
        const string remedy = "Count a shorter range or fewer regions, or use a larger epsilon.";
        int swamped = result.Groups.Count(IsSwamped);
        return IsSwamped(result) ? [$"Noise swamps this answer, so go by its interval and not its estimate. {remedy}"]
            : swamped > 0
                ? [Invariant($"Noise swamps {swamped:N0} of the groups, so go by their intervals and not their estimates.")]
            : [];
    }

    // An interval as wide as its estimate no longer gives even the first digit.
    private static bool IsSwamped(CountFigures count) => count.High - count.Low > count.Estimate;
}
