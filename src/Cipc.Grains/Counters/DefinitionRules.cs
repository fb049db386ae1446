using System.Globalization;
using NodaTime;

namespace Cipc.Grains.Counters;

/// <summary>Checks a definition, fills in its defaults, and compares it with an existing counter's.</summary>
internal static class DefinitionRules
{
    public const string ManualSealing = "manual";

    private const string DefaultSealAfter = "24h";

    // A century: beyond any policy, and far from overflowing a date.
    private const int MaxKeepDays = 36_500;

    /// <summary>Returns the record of a new counter, or refuses the definition.</summary>
    public static CounterRecord NewRecord(CounterName name, CounterDefinition definition, Instant now)
    {
        _ = definition.Shape;
        var zone = WindowCalendar.FindZone(definition.TimeZone ?? "UTC");
        var calendar = new WindowCalendar(EnumText.RequireDefined(definition.Window, "window"), zone);
        Require(
            definition.KeepDays is null or (>= 1 and <= MaxKeepDays),
            $"'keepDays' is {definition.KeepDays}. Use 1 to {MaxKeepDays}.");
        Require(
            definition.KeepDays is null || calendar.Size != WindowSize.None,
            "Only windows can expire, and this counter has none. " +
            "Choose the window 'day' or 'hour', or leave out 'keepDays' (--keep).");

        var info = definition.CopyTo(new CounterInfo { Name = name.Value, KeyId = "" }) with
        {
            KeyId = KeyId.Parse(definition.KeyId).ToString(),
            TimeZone = zone.Id,
            CreatedAt = DateTimeOffset.FromUnixTimeSeconds(now.ToUnixTimeSeconds()),
        };
        Require(
            info.Epsilon is not null || (info.Regions is null && info.From is null && info.SealAfter is null),
            "'regions', 'from' and 'sealAfter' belong to sealed counters. Give an epsilon, or leave them out.");
        return new CounterRecord
        {
            Id = Guid.NewGuid().ToString("N"),
            Info = info.Epsilon is null ? info : Sealed(info, calendar, now),
        };
    }

    /// <summary>Refuses a definition that differs from the existing one, naming each difference.</summary>
    /// <param name="existing">The stored counter.</param>
    /// <param name="wanted">The new definition, with its defaults filled in.</param>
    /// <param name="fromWasGiven">A first day that was left out means "today", which must not conflict tomorrow.</param>
    public static void RequireSame(CounterInfo existing, CounterInfo wanted, bool fromWasGiven)
    {
        string[] differences =
        [
            .. Describe(existing).Zip(Describe(fromWasGiven ? wanted : wanted with { From = existing.From }))
                .Where(pair => pair.First != pair.Second)
                .Select(pair => $"{pair.First.Member} is {pair.First.Value ?? "not set"}, not {pair.Second.Value ?? "unset"}"),
        ];
        if (differences.Length > 0)
        {
            throw new CipcException(
                ErrorCodes.Conflict,
                $"The counter '{existing.Name}' exists with another definition: its {string.Join("; its ", differences)}. " +
                "A definition is fixed, so choose another name or delete the counter first.");
        }
    }

    private static CounterInfo Sealed(CounterInfo info, WindowCalendar calendar, Instant now)
    {
        Require(
            Noise.IsValidEpsilon(info.Epsilon!.Value),
            FormattableString.Invariant(
                $"'epsilon' is {info.Epsilon}. Use {Noise.MinEpsilon} to {Noise.MaxEpsilon}; 1 to 4 is usual."));
        string[] regions = info.Regions is null or []
            ? [RegionName.Default.Value]
            : [.. info.Regions.Select(region => RegionName.Parse(region).Value).Distinct().Order(StringComparer.Ordinal)];
        Counter.RequireRoomFor(regions.Length);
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

    private static (string Member, string? Value)[] Describe(CounterInfo info) =>
    [
        ("key id", info.KeyId),
        ("shape", info.Shape.ToString()),
        ("window", EnumText.Of(info.Window)),
        ("time zone", info.TimeZone),
        ("keepDays", info.KeepDays?.ToString(CultureInfo.InvariantCulture)),
        ("epsilon", info.Epsilon?.ToString(CultureInfo.InvariantCulture)),
        ("list of regions", info.Regions is null ? null : string.Join(',', info.Regions)),
        ("first day", info.From?.ToString("O", CultureInfo.InvariantCulture)),
        ("sealAfter", info.SealAfter),
    ];

    private static void Require(bool condition, string message)
    {
        if (!condition)
        {
            throw Refusal.Invalid(message);
        }
    }
}
