using System.Buffers;
using System.Globalization;
using System.Text;

namespace Cipc.Input;

/// <summary>Steps through a line of logfmt: <c>key=value</c>, <c>key="quoted value"</c>, and words that are no pair.</summary>
internal ref struct LogfmtWords(ReadOnlySpan<byte> line)
{
    private const int DateBytes = 10;

    private static readonly SearchValues<byte> NotInKey = SearchValues.Create(" \t=\",;|&?{}<>"u8);

    private ReadOnlySpan<byte> _rest = line;
    private bool _isQuoted;

    /// <summary>Empty for a word that is no pair.</summary>
    public ReadOnlySpan<byte> Key { get; private set; }

    /// <summary>Without its quotes, but still with its escapes.</summary>
    public ReadOnlySpan<byte> Value { get; private set; }

    public readonly bool IsPair => !Key.IsEmpty;

    /// <summary>Whether the line ended inside a quoted value.</summary>
    public bool HasOpenQuote { get; private set; }

    /// <summary>Counts the pairs, and the other words.</summary>
    public static (int Pairs, int Others) Count(ReadOnlySpan<byte> line)
    {
        int pairs = 0;
        int all = 0;
        var words = new LogfmtWords(line);
        while (words.MoveNext())
        {
            pairs += words.IsPair ? 1 : 0;
            all++;
        }

        return (pairs, all - pairs);
    }

    public static bool HasKey(ReadOnlySpan<byte> line, string key)
    {
        var words = new LogfmtWords(line);
        while (words.MoveNext())
        {
            if (words.IsPair && Encoding.UTF8.GetString(words.Key).Equals(key, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }

    public bool MoveNext()
    {
        _rest = _rest.TrimStart(" \t"u8);
        if (_rest.IsEmpty)
        {
            return false;
        }

        int keyEnd = _rest.IndexOfAny(NotInKey);
        Key = keyEnd > 0 && _rest[keyEnd] == '=' ? _rest[..keyEnd] : [];
        if (IsPair)
        {
            _rest = _rest[(keyEnd + 1)..];
        }

        _isQuoted = _rest.StartsWith((byte)'"');
        if (_isQuoted)
        {
            int close = AsciiText.IndexOfClosingQuote(_rest[1..]);
            HasOpenQuote = close < 0;
            Value = HasOpenQuote ? _rest[1..] : _rest.Slice(1, close);
            _rest = HasOpenQuote ? [] : _rest[(close + 2)..];
        }
        else
        {
            Value = _rest[..LengthOfBareValue(_rest)];
            _rest = _rest[Value.Length..];
        }

        return true;
    }

    /// <summary>Appends the value without its escapes, which are those of Go and JSON. Returns false if one is not.</summary>
    public readonly bool TryAppendValue(ByteBuffer buffer)
    {
        var rest = Value;
        while (_isQuoted && rest.Contains((byte)'\\'))
        {
            int backslash = rest.IndexOf((byte)'\\');
            buffer.Append(rest[..backslash]);
            int length = AppendEscape(rest[(backslash + 1)..], buffer);
            if (length == 0)
            {
                return false;
            }

            rest = rest[(backslash + 1 + length)..];
        }

        buffer.Append(rest);
        return true;
    }

    // Returns the length of the escape, or 0 if it is none.
    private static int AppendEscape(ReadOnlySpan<byte> escape, ByteBuffer buffer)
    {
        int known = escape.IsEmpty ? -1 : "\"\\/nrt"u8.IndexOf(escape[0]);
        if (known >= 0)
        {
            buffer.Append("\"\\/\n\r\t"u8[known]);
            return 1;
        }

        if (!TryReadUnit(escape, out char unit))
        {
            return 0;
        }

        int length = "uXXXX".Length;
        if (!Rune.TryCreate(unit, out var rune))
        {
            // Half of a surrogate pair, whose other half must follow.
            var next = escape[length..];
            if (!next.StartsWith((byte)'\\') || !TryReadUnit(next[1..], out char low) || !Rune.TryCreate(unit, low, out rune))
            {
                return 0;
            }

            length += @"\uXXXX".Length;
        }

        int written = rune.EncodeToUtf8(buffer.Reserve(rune.Utf8SequenceLength));
        buffer.Length += written;
        return length;
    }

    private static bool TryReadUnit(ReadOnlySpan<byte> escape, out char unit)
    {
        ushort code = 0;
        bool isUnit = escape is [(byte)'u', _, _, _, _, ..]
            && ushort.TryParse(escape[1..5], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out code);
        unit = (char)code;
        return isUnit;
    }

    private static int LengthOfBareValue(ReadOnlySpan<byte> text)
    {
        int length = LengthOfWord(text);

        // Not every logger quotes time=2026-03-01 10:00:00, and the time of day must not be lost.
        if (length == DateBytes && text[length..] is [(byte)' ', _, _, (byte)':', ..] && TimeColumns.IsDate(text[..length]))
        {
            return length + 1 + LengthOfWord(text[(length + 1)..]);
        }

        return length;
    }

    private static int LengthOfWord(ReadOnlySpan<byte> text)
    {
        int space = text.IndexOfAny((byte)' ', (byte)'\t');
        return space < 0 ? text.Length : space;
    }
}
