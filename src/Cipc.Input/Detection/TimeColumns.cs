namespace Cipc.Input;

/// <summary>Notices the times in a table, so that last year's records do not land in today's window unasked.</summary>
internal static class TimeColumns
{
    // Shorter text that reads as a date, such as 1.2.10, is as likely a version.
    private const int MinDateBytes = 8;

    /// <summary>Most values are dates. A number or an unknown form might be anything, so then the name must agree.</summary>
    public static bool IsObvious(string name, IEnumerable<byte[]> values)
    {
        bool isNamed = ColumnNames.SuggestsTime(name);
        var filled = values.Where(value => value.Length > 0).ToList();
        return 2 * filled.Count(value => IsDate(value) || (isNamed && CouldBeTime(value))) > filled.Count;
    }

    /// <summary>Whether the text is a date in words or with separators, whatever the order of its day and month.</summary>
    public static bool IsDate(ReadOnlySpan<byte> text) => text.Length >= MinDateBytes && !TimeText.IsNumber(text)
        && (TimeText.Read(text, DateOrder.DayFirst, out _) is not { } fault
            || fault == TimeFaults.UnknownZone
            || TimeText.Read(text, DateOrder.MonthFirst, out _) is null);

    public static CipcException Unchosen(InputFile file, string column) => file.Refuse(
        "has times, and the counter has windows. Put each record at its own time with " +
        "--time-column " +
        $"{(column.All(c => char.IsLetterOrDigit(c) || c is '_' or '.' or '-' or '@') ? column : $"\"{column}\"")}, " +
        "or all of them at one time with --at TIME or --at now.");

    // Five digits are a spreadsheet's serial number, if they fall between 1982 and 2064.
    private static bool CouldBeTime(ReadOnlySpan<byte> text) => TimeText.Read(text, DateOrder.DayFirst, out _) is null
        || (text is [>= (byte)'3' and <= (byte)'5', ..] && new TimeCursor(text).Digits == 5)
        || (text.IndexOf("20"u8) >= 0 && text.Length >= MinDateBytes);
}
