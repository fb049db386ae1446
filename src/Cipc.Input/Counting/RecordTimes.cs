using System.Text;

namespace Cipc.Input;

/// <summary>Reads each record's time from its field, or from several that are joined by spaces.</summary>
internal sealed class RecordTimes(RecordSource source, Field[] fields, TimeFormat? format, WindowCalendar calendar)
{
    // Where the seconds stand in 2026-03-29T14:05:06.
    private const int IsoSeconds = 17;

    private readonly TimeFormat _format = format ?? TimeFormat.Detected;
    private readonly bool _areUtc = source.TimesAreUtc;
    private readonly ByteBuffer _joined = new();

    // A busy log has many lines in each second.
    private readonly ByteBuffer _previousText = new();
    private long? _previousSeconds;
    private WrittenTime _previousTime;

    /// <summary>
    /// The one time that the settings give all records, in Unix seconds. Null stands for the time of the merge.
    /// </summary>
    public static long? GivenTime(InputSettings settings, WindowCalendar calendar, SettingNames names)
    {
        if (settings.At is null or InputSettings.Now || calendar.Size == WindowSize.None)
        {
            return null;
        }

        if (TimeText.Read(Encoding.UTF8.GetBytes(settings.At), DateOrder.Unknown, out var time) is { } fault)
        {
            throw Refusal.Invalid($"{names.At}: {fault.Cause}.");
        }

        return time.UnixSeconds(calendar);
    }

    /// <summary>Returns what is wrong with the current record's time, or null.</summary>
    public RecordFault? Read(out long? unixSeconds)
    {
        var text = fields.Length == 1 ? Padding.Trim(source[fields[0]]) : Join();
        unixSeconds = _previousSeconds;
        if (unixSeconds is not null && text.SequenceEqual(_previousText.Span))
        {
            return null;
        }

        var time = _previousTime;
        if (TryReadInSameMinute(text, out int secondsLater))
        {
            time = time with { Seconds = time.Seconds + secondsLater };
        }
        else if (_format.Read(text, out time) is { } fault)
        {
            return fault;
        }

        unixSeconds = _areUtc ? time.Seconds : time.UnixSeconds(calendar);
        _previousSeconds = unixSeconds;
        _previousTime = time;
        _previousText.Set(text);
        return null;
    }

    /// <summary>A short cut for ISO 8601 in order of time: most texts differ from the one before only in their seconds.</summary>
    private bool TryReadInSameMinute(ReadOnlySpan<byte> text, out int secondsLater)
    {
        secondsLater = 0;
        var previous = _previousText.Span;
        if (format is not null || text.Length != previous.Length || text.Length < IsoSeconds + 2)
        {
            return false;
        }

        bool isIso = text is [_, _, _, _, (byte)'-', _, _, (byte)'-', _, _, _, _, _, (byte)':', _, _, (byte)':', ..];
        if (!isIso || !text[..IsoSeconds].SequenceEqual(previous[..IsoSeconds]) || text[11..13].SequenceEqual("24"u8))
        {
            return false;
        }

        int second = SecondOf(text);
        int previousSecond = SecondOf(previous);
        secondsLater = second - previousSecond;
        return second >= 0 && previousSecond >= 0 && text[(IsoSeconds + 2)..].SequenceEqual(previous[(IsoSeconds + 2)..]);
    }

    // From 0 to 59, or else -1.
    private static int SecondOf(ReadOnlySpan<byte> isoTime) =>
        isoTime[IsoSeconds..] is [>= (byte)'0' and <= (byte)'5' and var tens, >= (byte)'0' and <= (byte)'9' and var ones, ..]
            ? (10 * (tens - '0')) + (ones - '0')
            : -1;

    private ReadOnlySpan<byte> Join()
    {
        _joined.Clear();
        foreach (var field in fields)
        {
            var part = Padding.Trim(source[field]);
            if (part.IsEmpty)
            {
                return [];
            }

            _joined.Append(part);
            _joined.Append((byte)' ');
        }

        return _joined.Span[..^1];
    }
}
