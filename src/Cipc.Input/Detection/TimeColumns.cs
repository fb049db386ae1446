using System.Globalization;

namespace Cipc.Input;

/// <summary>Notices the times in a file, so that last year's records never land in today's window unasked.</summary>
internal static class TimeColumns
{
    // Shorter text that reads as a date, such as 1.2.10, is as likely a version.
    private const int MinDateBytes = 8;

    // From 2001 to 2039. A number outside that is more likely something else.
    private const double EarliestUnixTime = 1e9;
    private const double LatestUnixTime = 2.2e9;

    /// <summary>Refuses a file with a time that the settings have not chosen, and says how to choose it.</summary>
    public static void RequireNone(InputFile file, IEnumerable<FieldSample> samples)
    {
        var fields = samples.ToList();
        var names = file.Names;
        var clock = fields.Find(IsTimeOfDay);
        var times = fields.FindAll(field => HoldsTimes(field) && !HoldsIncompleteTimes(field));
        if (times is [var first, .. var others])
        {
            string withClock = clock is not null && IsDateAlone(first) ? $" {Choose(clock, names)}" : "";
            string[] shown = [.. others.Where(other => other.CanShow).Select(other => other.Name)];
            string alternatives = shown.Length > 0
                ? $" Other fields with times: {ColumnNames.List(shown)}."
                : "";
            throw file.Refuse(
                $"has times, and the counter has windows. " +
                $"Put each record at its own time with {Choose(first, names)}{withClock}, " +
                $"or all of them at one time with {names.At} TIME or {names.At} now.{alternatives}");
        }

        if (fields.Exists(HoldsIncompleteTimes))
        {
            throw file.Refuse(
                "has times that lack a date or a year, or have no field of their own, and the counter has windows. " +
                $"Describe them with {names.LogFormat}, or with {names.TimeColumn} and {names.TimeFormat}. " +
                $"Or put all records at one time with {names.At} TIME or {names.At} now.");
        }
    }

    /// <summary>Refuses a date alone beside a time of day, which would put every record in the day's first hour.</summary>
    public static void RequireTimeOfDay(InputFile file, FieldSample? chosen, IEnumerable<FieldSample> samples)
    {
        if (chosen is not null && IsDateAlone(chosen) && samples.FirstOrDefault(IsTimeOfDay) is { } clock)
        {
            throw file.Refuse(
                $"has a time of day beside its date, and the counter has hour windows. " +
                $"Add {Choose(clock, file.Names)}, after the date.");
        }
    }

    /// <summary>Whether the text is a date in words or with separators, whatever the order of its day and month.</summary>
    public static bool IsDate(ReadOnlySpan<byte> text)
    {
        if (text.Length < MinDateBytes || TimeText.IsNumber(text))
        {
            return false;
        }

        var fault = TimeText.Read(text, DateOrder.DayFirst, out _);
        return fault is null || fault == TimeFaults.UnknownZone || TimeText.Read(text, DateOrder.MonthFirst, out _) is null;
    }

    /// <summary>Whether the text is like <c>9:05</c> or <c>21:05:30.5Z</c>.</summary>
    public static bool IsClock(ReadOnlySpan<byte> text) => AsciiText.CountDigits(text) is 1 or 2 && text.Contains((byte)':')
        && TimeText.Read([.. "2026-01-01 "u8, .. text], DateOrder.Unknown, out _) is null;

    // A date is one under any name. A number or an unknown form might be anything, so then the name must agree.
    private static bool HoldsTimes(FieldSample field)
    {
        bool isNamed = ColumnNames.SuggestsTime(field.Heading);
        bool mayBeUnixTime = MayBeTime(field);
        return Mostly(field, value => IsDate(value) || (isNamed && CouldBeTime(value)) || (mayBeUnixTime && IsUnixTime(value)));
    }

    private static bool HoldsIncompleteTimes(FieldSample field) => field.Name == FieldSample.NoName
        || (MayBeTime(field) && Mostly(field, value => !IsDate(value) && (IsClock(value) || LineStructure.HasTime(value))));

    private static bool IsTimeOfDay(FieldSample field) => field.Name != FieldSample.NoName
        && !ColumnNames.SuggestsDuration(field.Heading) && Mostly(field, value => IsClock(value));

    private static bool IsDateAlone(FieldSample field) =>
        Mostly(field, value => !value.Contains((byte)':') && !IsUnixTime(value) && value.Length < 20);

    private static bool MayBeTime(FieldSample field) =>
        field.Heading.Length == 0 || (ColumnNames.HintsAtTime(field.Heading) && !ColumnNames.SuggestsDuration(field.Heading));

    private static bool Mostly(FieldSample field, Func<byte[], bool> test)
    {
        var filled = field.Values.Where(value => value.Length > 0).ToList();
        return 2 * filled.Count(test) > filled.Count;
    }

    // In seconds, or in milli-, micro- or nanoseconds.
    private static bool IsUnixTime(ReadOnlySpan<byte> text)
    {
        const NumberStyles styles = NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        if (!double.TryParse(text, styles, CultureInfo.InvariantCulture, out double number))
        {
            return false;
        }

        double[] unitsPerSecond = [1, 1e3, 1e6, 1e9];
        return unitsPerSecond.Any(units => number / units is >= EarliestUnixTime and < LatestUnixTime);
    }

    // Five digits are a spreadsheet's serial number, if they fall between 1982 and 2064.
    private static bool CouldBeTime(ReadOnlySpan<byte> text) => TimeText.Read(text, DateOrder.DayFirst, out _) is null
        || (text is [>= (byte)'3' and <= (byte)'5', ..] && AsciiText.CountDigits(text) == 5)
        || (text.IndexOf("20"u8) >= 0 && text.Length >= MinDateBytes);

    private static string Choose(FieldSample field, SettingNames names)
    {
        string name = field.CanShow ? field.Name : "PATH";
        bool needsQuotes = !name.All(character => char.IsLetterOrDigit(character) || character is '_' or '.' or '-' or '@');
        return needsQuotes ? $"{names.TimeColumn} \"{name}\"" : $"{names.TimeColumn} {name}";
    }
}
