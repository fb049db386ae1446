using System.Text.Json;

namespace Cipc.Input;

/// <summary>Takes one wrapper off each line, and puts together the lines that a container runtime has split.</summary>
internal sealed class Unwrapper(LineWrapper wrapper)
{
    // Longer than any prefix but one with a great deal of structured data, and it limits the work on each line.
    private const int MaxPrefixBytes = 1024;

    // Docker splits a line into parts of this size.
    private const int DockerPartBytes = 16 * 1024;

    private readonly char[] _chars = new char[MaxPrefixBytes];
    private readonly ByteBuffer _message = new();
    private readonly ByteBuffer _dockerTime = new();

    // The lines of the two streams are split apart from each other, and their parts may alternate.
    private readonly ByteBuffer _outputParts = new();
    private readonly ByteBuffer _errorParts = new();
    private bool _isErrorStream;
    private ArraySegment<byte> _prefix = ArraySegment<byte>.Empty;

    public enum Outcome
    {
        /// <summary>The line does not have this wrapper, and is left as it is.</summary>
        Absent,

        Removed,

        /// <summary>The line is only a part, and is kept until the rest has come.</summary>
        Partial,
    }

    /// <summary>Whether it holds parts of a line whose end has not come.</summary>
    public bool HasUnfinished => _outputParts.Length + _errorParts.Length > 0;

    /// <summary>The time that the wrapper gave the latest line, or nothing.</summary>
    public ReadOnlySpan<byte> Time
    {
        get
        {
            if (wrapper.Prefix is null)
            {
                return _dockerTime.Span;
            }

            var matches = LineWrapper.Time().EnumerateMatches(_chars.AsSpan(0, wrapper.HasTime ? _prefix.Count : 0));
            return matches.MoveNext() ? _prefix.AsSpan(matches.Current.Index, matches.Current.Length) : [];
        }
    }

    public Outcome Unwrap(ref ArraySegment<byte> line)
    {
        bool isPartial;
        if (wrapper.Prefix is null)
        {
            if (!TryReadDocker(line))
            {
                return Outcome.Absent;
            }

            line = _message.Segment;
            isPartial = line.Count >= DockerPartBytes && line[^1] != '\n';
        }
        else
        {
            // One character for each byte, so that a match's length is one in bytes.
            int length = System.Text.Encoding.Latin1.GetChars(line.AsSpan(0, Math.Min(line.Count, MaxPrefixBytes)), _chars);
            var matches = wrapper.Prefix.EnumerateMatches(_chars.AsSpan(0, length));
            _prefix = line[..(matches.MoveNext() ? matches.Current.Length : 0)];
            if (_prefix.Count == 0)
            {
                return Outcome.Absent;
            }

            line = line[_prefix.Count..];
            if (wrapper.HasDaemonMarks)
            {
                line = WithoutDaemonMarks(Padding.Trim(line));
            }

            isPartial = wrapper.MarksParts && _prefix.AsSpan().EndsWith("P "u8);
            _isErrorStream = wrapper.MarksParts && _prefix.AsSpan().IndexOf("stderr"u8) >= 0;
        }

        return JoinParts(ref line, isPartial);
    }

    // rsyslog writes a repeat as "message repeated 2 times: [ TEXT]", and a carriage return as #015.
    private static ArraySegment<byte> WithoutDaemonMarks(ArraySegment<byte> message)
    {
        var opening = " times: ["u8;
        int index = message.AsSpan().StartsWith("message repeated "u8) ? message.AsSpan().IndexOf(opening) : -1;
        if (index >= 0 && message[^1] == ']')
        {
            message = message[(index + opening.Length)..^1];
        }

        var carriageReturn = "#015"u8;
        return message.AsSpan().EndsWith(carriageReturn) ? message[..^carriageReturn.Length] : message;
    }

    private Outcome JoinParts(ref ArraySegment<byte> line, bool isPartial)
    {
        var parts = _isErrorStream ? _errorParts : _outputParts;
        if (!isPartial && parts.Length == 0)
        {
            return Outcome.Removed;
        }

        // Past the limit, the line is refused whatever else it holds.
        if (parts.Length <= InputLimits.RecordBytes)
        {
            parts.Append(line);
        }

        if (isPartial)
        {
            return Outcome.Partial;
        }

        line = parts.Segment;
        parts.Clear();
        return Outcome.Removed;
    }

    private bool TryReadDocker(ReadOnlySpan<byte> line)
    {
        _message.Clear();
        _dockerTime.Clear();
        _isErrorStream = false;
        if (!Padding.Trim(line).StartsWith("{"u8))
        {
            return false;
        }

        try
        {
            var reader = new Utf8JsonReader(Padding.Trim(line));
            bool hasMessage = false;
            reader.Read();
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                bool isMessage = reader.ValueTextEquals("log"u8);
                bool isTime = reader.ValueTextEquals("time"u8);
                bool isStream = reader.ValueTextEquals("stream"u8);
                reader.Read();
                _isErrorStream |= isStream && reader.TokenType == JsonTokenType.String && reader.ValueTextEquals("stderr"u8);
                if (reader.TokenType == JsonTokenType.String && (isMessage || isTime))
                {
                    var buffer = isMessage ? _message : _dockerTime;
                    buffer.Clear();
                    buffer.Length = reader.CopyString(buffer.Reserve(reader.ValueSpan.Length));
                    hasMessage |= isMessage;
                }

                reader.Skip();
            }

            return hasMessage && !reader.Read();
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return false;
        }
    }
}
