namespace Cipc.Input;

/// <summary>Knows what spreadsheets and data frames make of an identifier that they took for a number.</summary>
internal static class SpreadsheetNumbers
{
    /// <summary><c>1.23E+15</c>: digits are gone, so many users have become one.</summary>
    public static bool IsRounded(ReadOnlySpan<byte> cell) =>
        cell is [>= (byte)'1' and <= (byte)'9', (byte)'.' or (byte)',', .. var fraction, (byte)'E' or (byte)'e', (byte)'+', _, _]
        && IsDigits(fraction);

    /// <summary><c>42.0</c> or <c>1,234</c>: the digits are there, but the text is another.</summary>
    public static bool IsFormatted(ReadOnlySpan<byte> cell)
    {
        int digits = cell.IndexOfAnyExceptInRange((byte)'0', (byte)'9');
        if (digits <= 0)
        {
            return false;
        }

        var rest = cell[digits..];
        if (rest is [(byte)'.' or (byte)',', (byte)'0'] or [(byte)'.' or (byte)',', (byte)'0', (byte)'0'])
        {
            return true;
        }

        int markLength = LengthOfThousandsMark(rest);
        if (markLength == 0 || digits > 3)
        {
            return false;
        }

        var mark = rest[..markLength];
        while (rest.StartsWith(mark) && rest.Length >= mark.Length + 3 && IsDigits(rest.Slice(mark.Length, 3)))
        {
            rest = rest[(mark.Length + 3)..];
        }

        return rest.IsEmpty && !AddressText.IsAddress(cell);
    }

    // A comma, a dot, or one of the two no-break spaces.
    private static int LengthOfThousandsMark(ReadOnlySpan<byte> text) => text switch
    {
        [(byte)',' or (byte)'.', ..] => 1,
        _ when text.StartsWith("\u00A0"u8) => 2,
        _ when text.StartsWith("\u202F"u8) => 3,
        _ => 0,
    };

    private static bool IsDigits(ReadOnlySpan<byte> text) => !text.ContainsAnyExceptInRange((byte)'0', (byte)'9');
}
