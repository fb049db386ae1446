using NodaTime;

namespace Cipc.Grains.Queries;

/// <summary>The time that a selection asks for, widened to whole windows. An end that was left out is null.</summary>
internal readonly record struct TimeRange(Instant? Start, Instant? End)
{
    public static TimeRange Resolve(CounterSelection selection, WindowCalendar calendar, Instant now)
    {
        if (!selection.HasRange)
        {
            return default;
        }

        if (calendar.Size == WindowSize.None)
        {
            throw NoWindows();
        }

        var first = selection.From?.Resolve(calendar).First;
        var last = selection.To?.Resolve(calendar).Last;
        if (selection.Last is not null)
        {
            last ??= now;
            first = first is null
                ? StartOfLast(TimeLength.Parse(selection.Last, "last", "hdw"), calendar, last.Value)
                : throw Refusal.Invalid("'from' and 'last' both say where the range starts. Give one of them.");
        }

        return first > last
            ? throw Refusal.Invalid($"The range starts at {selection.From}, after its end at {selection.To}. Swap them.")
            : new TimeRange(
                first is { } start ? calendar.WindowAt(start).Start : null, last is { } end ? calendar.WindowAt(end).End : null);
    }

    public static CipcException NoWindows() => Refusal.Invalid(
        "A counter without windows knows nothing of time. " +
        "Leave out the range and the period, or use a counter made with --window day.");

    public Interval ToInterval() =>
        new(Start ?? WindowCalendar.Earliest, Instant.Max(End ?? WindowCalendar.Latest, Start ?? WindowCalendar.Earliest));

    private static Instant StartOfLast(TimeLength length, WindowCalendar calendar, Instant last) => length.Days is { } days
        ? calendar.Day(calendar.DateAt(last).PlusDays(1 - days)).Start
        : last - Duration.FromHours(length.Amount - 1);
}
