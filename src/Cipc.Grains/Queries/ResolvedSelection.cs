using Cipc.Grains.Bitmaps;
using Cipc.Grains.Counters;
using NodaTime;

namespace Cipc.Grains.Queries;

/// <summary>What a selection came to.</summary>
internal sealed record ResolvedSelection
{
    public required Counter[] Counters { get; init; }

    /// <summary>The shape that all of them fold to.</summary>
    public required BitmapShape Shape { get; init; }

    /// <summary>The calendar of the coarsest windows among them.</summary>
    public required WindowCalendar Calendar { get; init; }

    /// <summary>The stored bitmaps, in order of time.</summary>
    public required BitmapRef[] Cells { get; init; }

    /// <summary>The regions asked for or else all, sorted.</summary>
    public required string[] Regions { get; init; }

    /// <summary>The time that the answer covers. Null without windows, or when it covers none.</summary>
    public required Interval? Covered { get; init; }

    public required string[] Pending { get; init; }

    public required string[] Notes { get; init; }

    public KeyId KeyId => Counters[0].KeyId;

    public bool IsSealed => Counters[0].IsSealed;

    public void RequireUnsealed(string what) => Counters[0].RequireUnsealed(what);

    /// <summary>The periods of a series. Refuses a unit that the windows cannot give, and a series past the limit.</summary>
    public TimePeriod[] Periods(GroupBy unit)
    {
        if (Calendar.Size == WindowSize.None)
        {
            throw TimeRange.NoWindows();
        }

        if (unit == GroupBy.Hour && Calendar.Size != WindowSize.Hour)
        {
            throw Refusal.Invalid(
                "Daily windows cannot be split into hours. Count by day, or use a counter made with --window hour.");
        }

        if (Covered is not { } time)
        {
            return [];
        }

        double days = time.Duration.TotalDays;
        long periods =
            (long)(unit switch { GroupBy.Hour => days * 24, GroupBy.Day => days, GroupBy.Week => days / 7, _ => days / 30.44 });
        return periods > Limits.BitmapsPerQuery
            ? throw Limits.Exceeded(
                "The number of periods in the series",
                periods,
                Limits.BitmapsPerQuery,
                "Narrow the range, or use longer periods.")
            : [.. Calendar.Periods(time.Start, time.End, unit)];
    }
}
