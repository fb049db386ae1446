using System.Globalization;
using NodaTime;

namespace Cipc;

/// <summary>A length of time as people type it: a whole number and one of <c>s m h d w</c>, such as <c>30d</c>.</summary>
internal readonly record struct TimeLength(int Amount, char Unit)
{
    // Beyond any real need, and small enough that no date arithmetic overflows.
    private const int MaxAmount = 100_000;

    /// <summary>The length in calendar days, or null for a unit below a day.</summary>
    public int? Days => Unit switch { 'd' => Amount, 'w' => 7 * Amount, _ => null };

    public Duration Duration => Duration.FromSeconds((long)Amount * Unit switch
    {
        's' => 1,
        'm' => 60,
        'h' => 3600,
        'd' => 86_400,
        _ => 7 * 86_400,
    });

    /// <summary>Reads a length of at least <paramref name="least"/> in one of the given units.</summary>
    public static TimeLength Parse(string text, string what, string units, int least = 1)
    {
        char unit = text.Length > 1 ? char.ToLowerInvariant(text[^1]) : ' ';
        if (units.Contains(unit, StringComparison.Ordinal)
            && int.TryParse(text.AsSpan(..^1), NumberStyles.None, CultureInfo.InvariantCulture, out int amount)
            && amount >= least
            && amount <= MaxAmount)
        {
            return new TimeLength(amount, unit);
        }

        string unitList = string.Join(", ", units.AsEnumerable());
        throw Refusal.Invalid($"'{what}' must be a number from {least} to {MaxAmount} and a unit ({unitList}), such as 7d.");
    }

    public override string ToString() => $"{Amount}{Unit}";
}
