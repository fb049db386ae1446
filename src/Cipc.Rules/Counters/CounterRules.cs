using NodaTime;

namespace Cipc.Rules;

/// <summary>What follows from a counter's definition: its shape, its calendar, and which windows exist. Immutable.</summary>
internal class CounterRules(CounterInfo info)
{
    private static readonly Interval AllTime = new(WindowCalendar.Earliest, WindowCalendar.Latest);

    public CounterInfo Info { get; } = info;

    public CounterName Name { get; } = CounterName.Parse(info.Name);

    public KeyId KeyId { get; } = KeyId.Parse(info.KeyId);

    public BitmapShape Shape { get; } = info.Shape;

    public WindowCalendar Calendar { get; } = info.Calendar();

    public bool IsSealed => Info.Epsilon is not null;

    public bool HasWindows => Info.Window != WindowSize.None;

    /// <summary>The start of the first window that may exist.</summary>
    public Instant Opening => Info.From is { } day ? Calendar.Day(LocalDate.FromDateOnly(day)).Start : WindowCalendar.Earliest;

    /// <summary>The windows of a sealed counter that start before this are sealed.</summary>
    public Instant SealedUntil => Info.SealedUntil is { } until ? Instant.FromDateTimeOffset(until) : Opening;

    public static void RequireRegionsFit(int regions)
    {
        if (regions > Limits.RegionsPerCounter)
        {
            throw Limits.Exceeded(
                "The number of the counter's regions",
                regions,
                Limits.RegionsPerCounter,
                "Use fewer, or clear one with 'cipc delete --region'.");
        }
    }

    public Instant? ExpiryOf(Instant at) =>
        Info.KeepDays is { } days ? Calendar.WindowAt(at).End + Duration.FromDays(days) : null;

    /// <summary>The start of the oldest window that has not expired.</summary>
    public Instant KeptFrom(Instant now) =>
        Info.KeepDays is { } days ? Calendar.WindowAt(now - Duration.FromDays(days)).Start : WindowCalendar.Earliest;

    /// <summary>The time whose windows may be shown: not expired and, in a sealed counter, sealed.</summary>
    public Interval Readable(Instant now) =>
        Intersect(AllTime, Instant.Max(Opening, KeptFrom(now)), IsSealed ? SealedUntil : WindowCalendar.Latest);

    /// <summary>The part of a time that lies between two instants, which may be empty.</summary>
    public static Interval Intersect(Interval time, Instant start, Instant end)
    {
        start = Instant.Max(start, time.Start);
        return new Interval(start, Instant.Max(start, Instant.Min(end, time.End)));
    }

    public void RequireUnsealed(string what)
    {
        if (IsSealed)
        {
            throw new CipcException(
                ErrorCodes.SealedUnsupported,
                $"The counter '{Name}' is sealed, and {what} is not supported on sealed counters. Use 'cipc count'.");
        }
    }
}
