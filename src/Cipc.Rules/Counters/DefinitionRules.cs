using NodaTime;

namespace Cipc.Rules;

/// <summary>Checks a definition, and fills in its defaults.</summary>
internal static class DefinitionRules
{
    public const string ManualSealing = "manual";

    private const string DefaultSealAfter = "24h";

    // A century: beyond any policy, and far from overflowing a date.
    private const int MaxKeepDays = 36_500;

    /// <summary>Returns the counter that the definition would create now, or refuses the definition.</summary>
    public static CounterInfo Resolve(CounterName name, CounterDefinition definition, Instant now)
    {
        var shape = new BitmapShape(definition.Bitmaps, definition.Bits);
        var zone = WindowCalendar.FindZone(definition.TimeZone ?? "UTC");
        var calendar = new WindowCalendar(EnumText.RequireDefined(definition.Window, "window"), zone);
        Require(
            definition.KeepDays is null or (>= 1 and <= MaxKeepDays),
            $"'keepDays' is {definition.KeepDays}. Use 1 to {MaxKeepDays}.");
        Require(
            definition.KeepDays is null || calendar.Size != WindowSize.None,
            "Only windows can expire, and this counter has none. Choose the window 'day' or 'hour', or leave out 'keepDays'.");

        var info = new CounterInfo(name, definition)
        {
            KeyId = KeyId.Parse(definition.KeyId).ToString(),
            Bitmaps = shape.Bitmaps,
            Bits = shape.Bits,
            TimeZone = zone.Id,
            CreatedAt = DateTimeOffset.FromUnixTimeSeconds(now.ToUnixTimeSeconds()),
        };
        if (info.Epsilon is not null)
        {
            return WithSealingDefaults(info, calendar, now);
        }

        Require(
            info.Regions is null && info.From is null && info.SealAfter is null,
            "'regions', 'from' and 'sealAfter' belong to sealed counters. Give an epsilon, or leave them out.");
        return info;
    }

    private static CounterInfo WithSealingDefaults(CounterInfo info, WindowCalendar calendar, Instant now)
    {
        Require(
            Noise.IsValidEpsilon(info.Epsilon!.Value),
            FormattableString.Invariant(
                $"'epsilon' is {info.Epsilon}. Use {Noise.MinEpsilon} to {Noise.MaxEpsilon}; 1 to 4 is usual."));
        string[] regions = info.Regions is null or []
            ? [RegionName.Default.Value]
            : [.. info.Regions.Select(region => RegionName.Parse(region).Value).Distinct().Order(StringComparer.Ordinal)];
        CounterRules.RequireRegionsFit(regions.Length);
        info = info with { Regions = regions, KnownRegions = regions };
        bool manual = ManualSealing.Equals(info.SealAfter, StringComparison.OrdinalIgnoreCase);
        if (calendar.Size == WindowSize.None)
        {
            Require(
                info.From is null && (manual || info.SealAfter is null),
                "Without windows there is no first day, and only 'cipc seal' seals. " +
                "Choose a window, or leave out 'from' and 'sealAfter'.");
            return info with { SealAfter = ManualSealing };
        }

        var from = info.From ?? calendar.DateAt(now).ToDateOnly();
        Require(from.Year is >= 1970 and < 9000, $"'from' is in the year {from.Year}. Use a day from 1970 on.");
        return info with
        {
            From = from,
            SealAfter = manual
                ? ManualSealing
                : TimeLength.Parse(info.SealAfter ?? DefaultSealAfter, "sealAfter", "smhdw", least: 0).ToString(),
        };
    }

    private static void Require(bool condition, string message)
    {
        if (!condition)
        {
            throw Refusal.Invalid(message);
        }
    }
}
