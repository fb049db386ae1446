namespace Cipc.Input;

/// <summary>Small questions about ASCII in a record's bytes.</summary>
internal static class AsciiText
{
    /// <summary>Whether the text is one or more digits.</summary>
    public static bool IsDigits(ReadOnlySpan<byte> text) => !text.IsEmpty && CountDigits(text) == text.Length;

    /// <summary>How many digits the text starts with.</summary>
    public static int CountDigits(ReadOnlySpan<byte> text)
    {
        int count = 0;
        while (count < text.Length && char.IsAsciiDigit((char)text[count]))
        {
            count++;
        }

        return count;
    }

    /// <summary>The text up to the first mark, or all of it.</summary>
    public static ReadOnlySpan<byte> Before(ReadOnlySpan<byte> text, byte mark)
    {
        int index = text.IndexOf(mark);
        return index < 0 ? text : text[..index];
    }

    /// <summary>The index of the first double quote that no backslash escapes, or -1.</summary>
    public static int IndexOfClosingQuote(ReadOnlySpan<byte> text)
    {
        int from = 0;
        while (from < text.Length)
        {
            int found = text[from..].IndexOfAny((byte)'"', (byte)'\\');
            if (found < 0)
            {
                break;
            }

            if (text[from + found] == '"')
            {
                return from + found;
            }

            from += found + 2;
        }

        return -1;
    }
}
