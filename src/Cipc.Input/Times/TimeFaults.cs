namespace Cipc.Input;

/// <summary>Why a record's time cannot be used.</summary>
internal static class TimeFaults
{
    public static readonly RecordFault Missing = new("the record has no time", "Check --time-column");

    public static readonly RecordFault Unreadable = new(
        "the time is not a real date in a known form, such as 2026-03-29T14:00:00Z",
        "Check --time-column and --time-format");

    public static readonly RecordFault UnknownOrder = new(
        "the date could have its day or its month first", "Say which with --time-format dmy or --time-format mdy");

    public static readonly RecordFault UnknownZone = new(
        "the time ends in a word that is not UTC or an offset, and zone abbreviations are ambiguous",
        "Write offsets such as +01:00");

    public static readonly RecordFault UnknownNumber = new(
        "the time is a number that is not clearly a date or Unix time, such as a spreadsheet's serial number",
        "Export dates as 2026-03-29, give --time-format (unix, unix-ms or a pattern)");

    public static readonly RecordFault NotInFormat = new("the time does not match --time-format", "Check the format");

    public static readonly RecordFault OutOfRange = new("the time is not between the years 1900 and 9000");
}
