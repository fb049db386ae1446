using NodaTime;

namespace Cipc.Input;

/// <summary>A time as a file gives it: seconds since 1970, in UTC if it had an offset and otherwise on the wall clock.</summary>
internal readonly record struct WrittenTime(long Seconds, bool IsUtc)
{
    // 1900-01-02 and 8999-12-31: a day inside the calendar's range, so that no zone moves a time out of it.
    private const long Earliest = -2_208_902_400;
    private const long Latest = 221_845_305_600;

    public bool IsInRange => Seconds is >= Earliest and <= Latest;

    public static WrittenTime From(DateTime time, bool isUtc) =>
        new((time.Ticks / TimeSpan.TicksPerSecond) - (DateTime.UnixEpoch.Ticks / TimeSpan.TicksPerSecond), isUtc);

    public long UnixSeconds(WindowCalendar calendar)
    {
        if (IsUtc)
        {
            return Seconds;
        }

        // The calendar allocates, so it is asked only near a change of the clocks. No offset is as large as a day.
        var asIfUtc = Instant.FromUnixTimeSeconds(Seconds);
        var margin = Duration.FromDays(2);
        var rules = calendar.Zone.GetZoneInterval(asIfUtc);
        return rules.Contains(asIfUtc - margin) && rules.Contains(asIfUtc + margin)
            ? Seconds - rules.WallOffset.Seconds
            : calendar.At(asIfUtc.InUtc().LocalDateTime).ToUnixTimeSeconds();
    }
}
