namespace Cipc.Input;

/// <summary>Python writes <c>NaN</c>, <c>Infinity</c> and <c>-Infinity</c> into JSON, which has no such numbers.</summary>
internal static class NonFiniteNumbers
{
    /// <summary>Returns the JSON itself if it has none, and otherwise a copy in the buffer with <c>null</c> for each.</summary>
    public static ReadOnlySpan<byte> AsNull(ReadOnlySpan<byte> json, ByteBuffer buffer)
    {
        if (json.IndexOf("NaN"u8) < 0 && json.IndexOf("Infinity"u8) < 0)
        {
            return json;
        }

        buffer.Clear();
        while (!json.IsEmpty)
        {
            int number = LengthOfNonFinite(json);
            int length = number > 0 ? number : LengthOfStringOrByte(json);
            buffer.Append(number > 0 ? "null"u8 : json[..length]);
            json = json[length..];
        }

        return buffer.Span;
    }

    private static int LengthOfNonFinite(ReadOnlySpan<byte> json)
    {
        int sign = json[0] == '-' ? 1 : 0;
        if (json[sign..].StartsWith("NaN"u8))
        {
            return sign + "NaN"u8.Length;
        }

        return json[sign..].StartsWith("Infinity"u8) ? sign + "Infinity"u8.Length : 0;
    }

    private static int LengthOfStringOrByte(ReadOnlySpan<byte> json)
    {
        if (json[0] != '"')
        {
            return 1;
        }

        int close = AsciiText.IndexOfClosingQuote(json[1..]);
        return close < 0 ? json.Length : close + 2;
    }
}
