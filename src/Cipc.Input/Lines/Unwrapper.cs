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
    private readonly ByteBuffer _parts = new();
    private ArraySegment<byte> _prefix = ArraySegment<byte>.Empty;

    public enum Outcome
    {
        /// <summary>The line does not have this wrapper, and is left as it is.</summary>
        Absent,

        Removed,

        /// <summary>The line is only a part, and is kept until the rest has come.</summary>
        Partial,
    }

    /// <summary>The parts of a line whose end has not come.</summary>
    public ArraySegment<byte> Unfinished => _parts.Segment;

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
            isPartial = ReferenceEquals(wrapper, LineWrapper.Cri) && _prefix.AsSpan().EndsWith("P "u8);
        }

        return JoinParts(ref line, isPartial);
    }

    private Outcome JoinParts(ref ArraySegment<byte> line, bool isPartial)
    {
        if (!isPartial && _parts.Length == 0)
        {
            return Outcome.Removed;
        }

        // Past the limit, the line is refused whatever else it holds.
        if (_parts.Length <= InputLimits.RecordBytes)
        {
            _parts.Append(line);
        }

        if (isPartial)
        {
            return Outcome.Partial;
        }

        line = _parts.Segment;
        _parts.Clear();
        return Outcome.Removed;
    }

    private bool TryReadDocker(ReadOnlySpan<byte> line)
    {
        _message.Clear();
        _dockerTime.Clear();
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
                reader.Read();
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
