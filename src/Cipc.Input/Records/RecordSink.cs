using System.Text;
using System.Text.Unicode;
using NodaTime;

namespace Cipc.Input;

/// <summary>Takes the records of every format: applies the identifier rules, picks the window and keeps the tallies.</summary>
internal sealed class RecordSink
{
    private const byte Escape = 0x1B;

    private readonly InputSettings _settings;
    private readonly ReadTarget _target;
    private readonly ReadProgress _progress;
    private readonly BitmapBuilder _untimed;
    private readonly byte[] _scratch = new byte[IdentifierKinds.ScratchBytes];
    private WindowedBitmaps? _windows;
    private char[] _chars = [];
    private string _fileName = "";
    private long _records;
    private long _untimedUsers;
    private long _empty;
    private long _bad;
    private int _reports;

    public RecordSink(InputSettings settings, ReadTarget target, ReadProgress progress)
    {
        (_settings, _target, _progress) = (settings, target, progress);
        _untimed = new BitmapBuilder(target.Key, target.Shape);
        HasWindows = target.Calendar.Size != WindowSize.None;
        if (!HasWindows && (settings.At ?? settings.TimeColumn) is not null)
        {
            progress.Note(
                $"{(settings.At is null ? "--time-column" : "--at")} has no effect, because the counter has no windows.");
        }
    }

    /// <summary>Whether times matter.</summary>
    public bool HasWindows { get; }

    public void Begin(string fileName) => _fileName = fileName;

    public void Note(long line, string remark) => _progress.Note($"{Place(line, 1)}: {remark}.");

    /// <summary>Adds records with no time whose identifiers are trimmed ASCII within the limit.</summary>
    public void AddPlain(ReadOnlySpan<byte> buffer, ReadOnlySpan<Range> identifiers)
    {
        long before = _untimed.Skipped;
        _untimed.AddRange(buffer, identifiers);
        long empty = _untimed.Skipped - before;
        _records += identifiers.Length;
        _untimedUsers += identifiers.Length - empty;
        _empty += empty;
    }

    /// <summary>Adds a record that has no time.</summary>
    public void Add(long line, ReadOnlySpan<byte> identifier, IdentifierKind kind) =>
        CountRecord(line, TryAdd(identifier, kind, default, timed: false));

    /// <summary>Adds a record at its time, which is read only if there are windows.</summary>
    public void Add(long line, ReadOnlySpan<byte> identifier, IdentifierKind kind, ReadOnlySpan<byte> time) =>
        CountRecord(line, TryAdd(identifier, kind, time, HasWindows));

    /// <summary>
    /// Ends the run, or with <c>--skip-bad</c> reports the record. One that runs over several lines counts as that many.
    /// </summary>
    public void Reject(long line, RecordFault fault, long lines = 1)
    {
        if (!_settings.SkipBad)
        {
            throw new CipcException(
                fault.Code, $"{Place(line, lines)}: {fault.Cause}. {fault.Remedy}, or pass over bad records with --skip-bad.");
        }

        _records += lines;
        _bad += lines;
        if (_reports <= InputLimits.ReportedBadRecords)
        {
            _progress.Note(_reports++ < InputLimits.ReportedBadRecords
                ? $"Skipped {Place(line, lines)}: {fault.Cause}."
                : "Further bad records are counted but not listed.");
        }
    }

    /// <summary>The error for a record that cannot be skipped, because there is no telling where the next one starts.</summary>
    public CipcException Fatal(long line, RecordFault fault) =>
        new(fault.Code, $"{Place(line, 1)}: {fault.Cause}. {fault.Remedy}.");

    public ReadResult Finish()
    {
        var bitmaps = _windows?.ToBitmaps() ?? [];
        if (!HasWindows || _untimedUsers > 0)
        {
            bitmaps.Add(new TimedBitmap(HasWindows ? GivenWindow() : null, _untimed.ToBitmap()));
        }

        return new ReadResult(bitmaps, _records, _empty, _bad);
    }

    private DateTimeOffset? GivenWindow()
    {
        if (_settings.At is null or InputSettings.Now)
        {
            return null;
        }

        return TimeText.Read(Encoding.UTF8.GetBytes(_settings.At), DateOrder.Unknown, out var time) is { } fault
            ? throw Refusal.Invalid($"--at: {fault.Cause}.")
            : _target.Calendar.WindowAt(Instant.FromUnixTimeSeconds(time.UnixSeconds(_target.Calendar))).Start.ToDateTimeOffset();
    }

    // Line numbers have no separators, so that they can be pasted into an editor.
    private string Place(long line, long lines) =>
        lines == 1 ? $"{_fileName}, line {line}" : $"{_fileName}, lines {line} to {line + lines - 1}";

    private void CountRecord(long line, RecordFault? fault)
    {
        if (fault is null)
        {
            _records++;
        }
        else
        {
            Reject(line, fault);
        }
    }

    private RecordFault? TryAdd(ReadOnlySpan<byte> text, IdentifierKind kind, ReadOnlySpan<byte> timeText, bool timed)
    {
        text = Padding.Trim(text);
        if (text.IsEmpty)
        {
            _empty++;
            return null;
        }

        if (Identify(text, kind, out var identifier) is { } fault)
        {
            return fault;
        }

        if (timed)
        {
            return AddAt(identifier, Padding.Trim(timeText));
        }

        _untimed.Add(identifier);
        _untimedUsers++;
        return null;
    }

    private RecordFault? AddAt(Identifier identifier, ReadOnlySpan<byte> timeText)
    {
        var fault = (_settings.TimeFormat ?? TimeFormat.Detected).Read(timeText, out var time);
        if (fault is null)
        {
            (_windows ??= new WindowedBitmaps(_target)).Add(identifier, time.UnixSeconds(_target.Calendar));
        }

        return fault;
    }

    private RecordFault? Identify(ReadOnlySpan<byte> text, IdentifierKind kind, out Identifier identifier)
    {
        identifier = default;
        bool isVisibleAscii = !text.ContainsAnyExceptInRange((byte)' ', (byte)'~');
        if (!isVisibleAscii && (!Utf8.IsValid(text) || text.ContainsAny((byte)0, Escape)))
        {
            return Utf8.IsValid(text) ? RecordFault.ControlCodes : RecordFault.IllFormedText;
        }

        if (!IdentifierKinds.TryCanonical(kind, text, _scratch, out text))
        {
            return RecordFault.NotOfKind(kind);
        }

        if (isVisibleAscii)
        {
            identifier = text;
            return text.Length > Identifier.MaxBytes ? RecordFault.IdentifierTooLong(text.Length) : null;
        }

        _chars = _chars.Length < text.Length ? new char[2 * text.Length] : _chars;
        ReadOnlySpan<char> chars = _chars.AsSpan(0, Encoding.UTF8.GetChars(text, _chars));
        identifier = chars;

        // The limit holds after NFC, which can make text three times longer. .NET refuses U+FFFE, so one as long stands in.
        int bytes = text.Length <= Identifier.MaxBytes / 3
            ? text.Length
            : Encoding.UTF8.GetByteCount(chars.ToString().Replace('\uFFFE', '\uFFFD').Normalize());
        return bytes > Identifier.MaxBytes ? RecordFault.IdentifierTooLong(bytes) : null;
    }
}
