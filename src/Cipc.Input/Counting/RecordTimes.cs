using System.Text;

namespace Cipc.Input;

/// <summary>Reads each record's time from its field, or from several that are joined by spaces.</summary>
internal sealed class RecordTimes(RecordSource source, Field[] fields, TimeFormat? format, WindowCalendar calendar)
{
    private readonly TimeFormat _format = format ?? TimeFormat.Detected;
    private readonly bool _areUtc = source.TimesAreUtc;
    private readonly ByteBuffer _joined = new();

    // A busy log has many lines in each second.
    private readonly ByteBuffer _previousText = new();
    private long? _previousSeconds;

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

        if (_format.Read(text, out var time) is { } fault)
        {
            return fault;
        }

        unixSeconds = _areUtc ? time.Seconds : time.UnixSeconds(calendar);
        _previousSeconds = unixSeconds;
        _previousText.Set(text);
        return null;
    }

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
