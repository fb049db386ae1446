using static System.FormattableString;

namespace Cipc.Rules;

/// <summary>Puts the anonymity figures of a union into plain words.</summary>
internal static class PrivacyWording
{
    /// <param name="union">The bitmaps.</param>
    /// <param name="epsilon">The largest epsilon among them, if they are sealed.</param>
    public static PrivacyReport Report(RunningUnion union, double? epsilon)
    {
        var count = union.Count();
        var report = new PrivacyReport { Users = CountFigures.Of(count), Levels = union.LevelFill(), Epsilon = epsilon };
        if (union.LevelCounts() is not { } levels)
        {
            return report with { Notes = [.. Sealed(epsilon!.Value, union)] };
        }

        // The paper's estimators move in powers of two, which is too coarse for these figures.
        var fitted = Estimation.Count(union.Shape, levels, Estimator.Ml);
        long users = fitted.Estimate ?? fitted.Low;
        var figures = Anonymity.Of(union.Shape, levels, users);
        return report with
        {
            Cover = figures.Cover,
            Alone = figures.Alone,
            Leak = figures.Leak,
            Notes = [.. Clean(figures, users, union.Inputs)],
        };
    }

    private static IEnumerable<string> Clean(Anonymity figures, long users, int bitmaps)
    {
        yield return "This bitmap is not sealed. Someone who holds it and the key can test any identifier: a clear bit proves " +
            "that the person was not counted. Without the key, no identifier can be tested.";
        if (users == 0)
        {
            yield return "It is empty, so all that it shows is that nobody was counted.";
            yield break;
        }

        yield return Invariant($"Cover: someone who was never counted looks counted {100 * figures.Cover:0.##}% of the time.");
        yield return Invariant($"Alone: {100 * figures.Alone:0.##}% of the counted users are the only one on their bit.");
        yield return figures.Leak is { } leak
            ? Invariant(
                $"Leak: a counted user leaves {leak:0.###} bits of evidence on average; each bit doubles the odds.")
            : "Leak: unbounded. With a single user, nobody else could have set the bit.";
        if (bitmaps > 1)
        {
            yield return Invariant(
                $"These figures are for the union of {bitmaps:N0} bitmaps. Each holds fewer users, and gives away more.");
        }
    }

    private static IEnumerable<string> Sealed(double epsilon, RunningUnion union)
    {
        double percentFlipped = 100 * Noise.FlipProbability(epsilon), factor = Math.Exp(epsilon);
        yield return Invariant($"Sealed with epsilon {epsilon}: every bit was flipped with a chance of {percentFlipped:0.##}%. ")
            + "Even with the key, one sealed bitmap changes the odds that a person was counted by a factor of "
            + Invariant($"{factor:0.##} at most.");
        yield return CountNotes.Spent(union.Inputs, union.EpsilonSum);
        yield return "A window that is still open is stored without noise, and has no such protection until it is sealed.";
    }
}
