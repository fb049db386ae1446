using System.Globalization;
using NodaTime;
using NodaTime.Calendars;
using NodaTime.Text;
using NodaTime.TimeZones;

namespace Cipc;

/// <summary>
/// Cuts time into a counter's windows, and into the periods of an answer. Zones come from Noda Time's own database,
/// so every silo of a release agrees, whatever its host has. Immutable.
/// </summary>
internal sealed class WindowCalendar(WindowSize size, DateTimeZone zone)
{
    /// <summary>No window starts earlier, and ranges are cut here.</summary>
    public static readonly Instant Earliest = Instant.FromUtc(1900, 1, 1, 0, 0);

    /// <summary>Far enough from the end of the calendar that every period has an end.</summary>
    public static readonly Instant Latest = Instant.FromUtc(9000, 1, 1, 0, 0);

    private const string OnlyWindowKey = "all";

    private static readonly ZoneLocalMappingResolver FirstMoment =
        Resolvers.CreateMappingResolver(Resolvers.ReturnEarlier, Resolvers.ReturnStartOfIntervalAfter);

    private static readonly Lazy<HashSet<string>> ZoneIds =
        new(() => new(DateTimeZoneProviders.Tzdb.Ids, StringComparer.OrdinalIgnoreCase));

    private static readonly LocalDatePattern DayKey = LocalDatePattern.CreateWithInvariantCulture("uuuuMMdd");
    private static readonly InstantPattern HourKey = InstantPattern.CreateWithInvariantCulture("uuuuMMdd'T'HHmmss");
    private static readonly OffsetDateTimePattern HourLabel =
        OffsetDateTimePattern.CreateWithInvariantCulture("uuuu-MM-dd'T'HH:mmo<+HH:mm>");

    public WindowSize Size { get; } = size;

    public DateTimeZone Zone { get; } = zone;

    /// <summary>The calendar of a counter that has no windows.</summary>
    public static WindowCalendar Timeless { get; } = new(WindowSize.None, DateTimeZone.Utc);

    /// <summary>The period that one window is. Null without windows.</summary>
    public GroupBy? WindowUnit => Size switch
    {
        WindowSize.Hour => GroupBy.Hour,
        WindowSize.Day => GroupBy.Day,
        WindowSize.Week => GroupBy.Week,
        WindowSize.Month => GroupBy.Month,
        _ => null,
    };

    /// <summary>About how many periods a time holds, for limits that must be checked without walking them.</summary>
    public static long RoughCount(Duration time, GroupBy unit) => (long)(unit switch
    {
        GroupBy.Hour => time.TotalHours,
        GroupBy.Day => time.TotalDays,
        GroupBy.Week => time.TotalDays / 7,
        _ => time.TotalDays / 30.44,
    });

    /// <summary>Whether every such period is made of whole windows. Weeks do not make months, as they straddle them.</summary>
    public bool CanGroupBy(GroupBy unit) => Size switch
    {
        WindowSize.Hour => true,
        WindowSize.Day => unit != GroupBy.Hour,
        _ => unit == WindowUnit,
    };

    /// <summary>Finds an IANA zone, whatever its letter case.</summary>
    public static DateTimeZone FindZone(string id)
    {
        // The database takes tens of milliseconds to load, and most counters never need it.
        if (id.Equals("UTC", StringComparison.OrdinalIgnoreCase))
        {
            return DateTimeZone.Utc;
        }

        if (!ZoneIds.Value.TryGetValue(id, out string? known))
        {
            throw Refusal.Invalid("The time zone is not known. Use an IANA name, such as Europe/Stockholm or UTC.");
        }

        return DateTimeZoneProviders.Tzdb[known];
    }

    public static Instant Clamp(Instant instant) => Instant.Max(Earliest, Instant.Min(instant, Latest));

    /// <summary>
    /// The instant of a wall-clock time: the earlier one if it occurs twice, the end of the gap if it is skipped.
    /// </summary>
    public Instant At(LocalDateTime local)
    {
        // In the calendar's first and last year, applying an offset could leave it.
        if (local.Year is <= 1 or >= 9999)
        {
            local = Clamp(local.InUtc().ToInstant()).InUtc().LocalDateTime;
        }

        return Zone.ResolveLocal(local, FirstMoment).ToInstant();
    }

    public DateTimeOffset InZone(Instant instant) => instant.InZone(Zone).ToDateTimeOffset();

    public LocalDate DateAt(Instant instant)
    {
        // Clocks that fall back across midnight show the old date again after the new day has begun.
        var date = Clamp(instant).InZone(Zone).Date;
        return Clamp(instant) < StartOf(date.PlusDays(1)) ? date : date.PlusDays(1);
    }

    public TimePeriod Day(LocalDate date)
    {
        // The calendar's last day has no next one to end at.
        if (date.Year >= 9999)
        {
            date = Latest.InUtc().Date;
        }

        return new TimePeriod(StartOf(date), StartOf(date.PlusDays(1)), LocalDatePattern.Iso.Format(date));
    }

    public TimePeriod WindowAt(Instant instant) => Size switch
    {
        WindowSize.Hour => HourAt(instant),
        WindowSize.Day => Day(DateAt(instant)),
        WindowSize.Week => Week(DateAt(instant)),
        WindowSize.Month => Month(DateAt(instant)),
        _ => new TimePeriod(Earliest, Latest, OnlyWindowKey),
    };

    public TimePeriod PeriodAt(Instant instant, GroupBy unit) => unit switch
    {
        GroupBy.Hour => HourAt(instant),
        GroupBy.Day => Day(DateAt(instant)),
        GroupBy.Week => Week(DateAt(instant)),
        GroupBy.Month => Month(DateAt(instant)),
        _ => throw new ArgumentOutOfRangeException(nameof(unit)),
    };

    /// <summary>The windows that touch the time from <paramref name="start"/> up to <paramref name="end"/>.</summary>
    public IEnumerable<TimePeriod> Windows(Instant start, Instant end) => Walk(start, end, WindowAt);

    /// <summary>The periods that touch the time from <paramref name="start"/> up to <paramref name="end"/>.</summary>
    public IEnumerable<TimePeriod> Periods(Instant start, Instant end, GroupBy unit) =>
        Walk(start, end, at => PeriodAt(at, unit));

    /// <summary>
    /// The stored name of the window at an instant; these sort as the windows do. A day, week or month goes by its first
    /// date, so that it keeps its row when a country changes its clocks and the zone database follows.
    /// </summary>
    public string KeyAt(Instant instant) => Size switch
    {
        WindowSize.Hour => HourKey.Format(HourAt(instant).Start),
        WindowSize.Day => DayKey.Format(DateAt(instant)),
        WindowSize.Week => DayKey.Format(MondayOf(DateAt(instant))),
        WindowSize.Month => DayKey.Format(DateAt(instant).With(DateAdjusters.StartOfMonth)),
        _ => OnlyWindowKey,
    };

    public Instant StartOfKey(string key) => Size switch
    {
        WindowSize.Hour when HourKey.Parse(key) is { Success: true } hour => hour.Value,
        WindowSize.Day or WindowSize.Week or WindowSize.Month when DayKey.Parse(key) is { Success: true } day =>
            StartOf(day.Value),
        WindowSize.None when key == OnlyWindowKey => Earliest,
        _ => throw Refusal.Invalid("A window's name does not suit the counter. Use the names that the backup gave."),
    };

    private static IEnumerable<TimePeriod> Walk(Instant start, Instant end, Func<Instant, TimePeriod> periodAt)
    {
        var at = start;
        while (at < end && at < Latest)
        {
            var period = periodAt(at);
            yield return period;
            at = period.End;
        }
    }

    private static LocalDate MondayOf(LocalDate date) => date.With(DateAdjusters.PreviousOrSame(IsoDayOfWeek.Monday));

    private Instant StartOf(LocalDate date) => At(date.AtMidnight());

    // A change of the clocks ends an hour, so a repeated hour is two windows and a half-hour change makes a short one.
    private TimePeriod HourAt(Instant instant)
    {
        instant = Clamp(instant);
        var rules = Zone.GetZoneInterval(instant);
        var onTheHour = instant.WithOffset(rules.WallOffset).With(TimeAdjusters.TruncateToHour).ToInstant();
        var start = rules.HasStart ? Instant.Max(onTheHour, rules.Start) : onTheHour;
        var end = onTheHour + Duration.FromHours(1);
        if (rules.HasEnd)
        {
            end = Instant.Min(end, rules.End);
        }

        return new TimePeriod(start, end, HourLabel.Format(start.WithOffset(rules.WallOffset)));
    }

    private TimePeriod Week(LocalDate date)
    {
        var monday = MondayOf(date);
        string label = string.Create(
            CultureInfo.InvariantCulture,
            $"{WeekYearRules.Iso.GetWeekYear(date):0000}-W{WeekYearRules.Iso.GetWeekOfWeekYear(date):00}");
        return new TimePeriod(StartOf(monday), StartOf(monday.PlusWeeks(1)), label);
    }

    private TimePeriod Month(LocalDate date)
    {
        var first = date.With(DateAdjusters.StartOfMonth);
        return new TimePeriod(StartOf(first), StartOf(first.PlusMonths(1)), YearMonthPattern.Iso.Format(first.ToYearMonth()));
    }
}
