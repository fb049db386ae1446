namespace Cipc.Input;

/// <summary>Why a record's time cannot be used.</summary>
internal static class TimeFaults
{
    public static readonly RecordFault Missing = new("the record has no time", names => $"Check {names.TimeColumn}");

    public static readonly RecordFault Unreadable = new(
        "the time is not a real date in a known form, such as 2026-03-29T14:00:00Z",
        names => $"Check {names.TimeColumn} and {names.TimeFormat}");

    public static readonly RecordFault UnknownOrder = new(
        "the date could have its day or its month first",
        names => $"Say which with {names.TimeFormat} dmy or {names.TimeFormat} mdy")
    {
        IsGoodRecord = true,
    };

    public static readonly RecordFault UnknownZone = new(
        "the time ends in a word that is not UTC or an offset, and zone abbreviations are ambiguous",
        "Write offsets such as +01:00")
    {
        IsGoodRecord = true,
    };

    public static readonly RecordFault UnknownNumber = new(
        "the time is a number that is not clearly a date or Unix time, such as a spreadsheet's serial number",
        names => $"Export dates as 2026-03-29, give {names.TimeFormat} (unix, unix-ms or a pattern)");

    public static readonly RecordFault NotInFormat =
        new("the time does not match the given format", names => $"Check {names.TimeFormat}");

    public static readonly RecordFault OutOfRange = new("the time is not between the years 1900 and 9000");
}
