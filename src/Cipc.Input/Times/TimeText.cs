using System.Globalization;

namespace Cipc.Input;

/// <summary>
/// Reads the ways of writing a time that have one meaning. <see cref="DateTime.Parse(string)"/> would guess the order of day
/// and month, fill in missing parts from today, and allocate for each record.
/// </summary>
internal ref struct TimeText
{
    private static readonly string[] Months = DateTimeFormatInfo.InvariantInfo.MonthNames;
    private static readonly string[] Weekdays = DateTimeFormatInfo.InvariantInfo.DayNames;

    private TimeCursor _cursor;
    private int _year;
    private int _month;
    private int _day;
    private int _secondOfDay;
    private int? _offsetSeconds;

    private TimeText(ReadOnlySpan<byte> text) => _cursor = new TimeCursor(text);

    private readonly bool IsRealDate =>
        _year is >= 1 and <= 9999 && _month is >= 1 and <= 12 && _day >= 1 && _day <= DateTime.DaysInMonth(_year, _month);

    /// <summary>Returns what is wrong with the trimmed text, or null.</summary>
    public static RecordFault? Read(ReadOnlySpan<byte> text, DateOrder order, out WrittenTime time)
    {
        time = default;
        if (text is [(byte)'[', .. var inner, (byte)']'])
        {
            text = inner;
        }

        if (text.IsEmpty)
        {
            return TimeFaults.Missing;
        }

        var fault = IsNumber(text) ? ReadNumber(text, order, out time) : new TimeText(text).ReadCalendar(order, out time);
        return fault ?? (time.IsInRange ? null : TimeFaults.OutOfRange);
    }

    /// <summary>Whether the text is digits, perhaps with a fraction.</summary>
    public static bool IsNumber(ReadOnlySpan<byte> text)
    {
        int digits = AsciiText.CountDigits(text);
        var rest = text[digits..];
        return rest.IsEmpty || (digits > 0 && rest[0] == '.' && AsciiText.CountDigits(rest[1..]) == rest.Length - 1);
    }

    // The length tells the unit: Unix seconds have had 9 or 10 digits since 1973.
    private static RecordFault? ReadNumber(ReadOnlySpan<byte> text, DateOrder order, out WrittenTime time)
    {
        time = default;
        var cursor = new TimeCursor(text);
        int digits = cursor.Digits;
        bool isDate = digits is 8 or 10 or 12 or 14
            && (digits == 8 || text.StartsWith("20"u8) || (digits > 10 && text.StartsWith("19"u8)))
            && new TimeText(text[..digits]).ReadCalendar(order, out time) is null
            && time.IsInRange;
        if (isDate)
        {
            // 2026032914 is an hour of 2026, and also a second of 2034.
            return digits == 10 ? TimeFaults.UnknownNumber : null;
        }

        if (digits is not (9 or 10 or 12 or 13 or 16 or 19) || text[0] == '0')
        {
            return TimeFaults.UnknownNumber;
        }

        time = new WrittenTime(cursor.Take(digits is 9 or 12 ? 9 : 10), IsUtc: true);
        return null;
    }

    private RecordFault? ReadCalendar(DateOrder order, out WrittenTime time)
    {
        time = default;
        if (_cursor.Name(Weekdays) > 0)
        {
            _cursor.SkipAll(",."u8);
        }

        if (ReadDate(order) is { } fault)
        {
            return fault;
        }

        _cursor.SkipAll(",:_Tt"u8);
        if (_cursor.SkipWord("at"u8))
        {
            _cursor.SkipAll();
        }

        bool hasClock = _cursor.Digits > 0;
        if ((hasClock && !ReadClock()) || !ReadZone(hasClock))
        {
            return TimeFaults.Unreadable;
        }

        // ctime and the date command put the year last.
        if (_year < 0)
        {
            _year = _cursor.Number(4, 4);
        }

        if (!_cursor.AtEnd || !IsRealDate)
        {
            return hasClock && _cursor.Rest is [>= (byte)'A' and <= (byte)'Z', ..]
                ? TimeFaults.UnknownZone
                : TimeFaults.Unreadable;
        }

        long midnight = WrittenTime.From(new DateTime(_year, _month, _day), isUtc: false).Seconds;
        time = new WrittenTime(midnight + _secondOfDay - (_offsetSeconds ?? 0), _offsetSeconds is not null);
        return null;
    }

    private RecordFault? ReadDate(DateOrder order)
    {
        switch (_cursor.Digits)
        {
            case >= 8:
                ReadCompactDate(order);
                return null;
            case 4:
                _year = _cursor.Number(4, 4);
                SkipDateMarks();
                _month = _cursor.Digits > 0 ? _cursor.Number(1, 2) : _cursor.Name(Months);
                SkipDateMarks();
                _day = _cursor.Number(1, 2);
                return null;
            case 0:
                _month = _cursor.Name(Months);
                SkipDateMarks();
                _day = ReadDay();
                _year = _cursor.Number(4, 4);
                return _month < 0 ? TimeFaults.Unreadable : null;
            default:
                return ReadYearLast(order);
        }
    }

    private void ReadCompactDate(DateOrder order)
    {
        var start = _cursor;
        _year = (int)_cursor.Take(4);
        _month = (int)_cursor.Take(2);
        _day = (int)_cursor.Take(2);

        // With the year last, its century stands where the month would, so no date reads both ways.
        if (_month > 12 && order != DateOrder.Unknown)
        {
            _cursor = start;
            int first = (int)_cursor.Take(2);
            int second = (int)_cursor.Take(2);
            SetDayAndMonth(first, second, isMonthFirst: order == DateOrder.MonthFirst);
            _year = (int)_cursor.Take(4);
        }
    }

    private RecordFault? ReadYearLast(DateOrder order)
    {
        _day = ReadDay();
        bool isNamed = _cursor.Digits == 0;
        _month = isNamed ? _cursor.Name(Months) : _cursor.Number(1, 2);
        SkipDateMarks();
        int yearDigits = _cursor.Digits;
        if (_day < 0 || _month < 0 || yearDigits is not (2 or 4) || (yearDigits == 2 && _cursor.Rest is [_, _, (byte)':', ..]))
        {
            return TimeFaults.Unreadable;
        }

        // Two digits turn at 1969, as in POSIX. 26-Mar-29 could start with its year, so they too need an order.
        _year = (int)_cursor.Take(yearDigits);
        if (yearDigits == 2)
        {
            _year += _year < 69 ? 2000 : 1900;
        }

        SetDayAndMonth(_day, _month, isMonthFirst: !isNamed && order == DateOrder.MonthFirst);
        return order == DateOrder.Unknown && (!isNamed || yearDigits == 2) ? TimeFaults.UnknownOrder : null;
    }

    private void SetDayAndMonth(int first, int second, bool isMonthFirst)
    {
        _day = isMonthFirst ? second : first;
        _month = isMonthFirst ? first : second;
    }

    private int ReadDay()
    {
        int day = _cursor.Number(1, 2);
        _cursor.SkipWord("st"u8);
        _cursor.SkipWord("nd"u8);
        _cursor.SkipWord("rd"u8);
        _cursor.SkipWord("th"u8);
        SkipDateMarks();
        return day;
    }

    private void SkipDateMarks() => _cursor.SkipAll("-/.,"u8);

    private bool ReadClock()
    {
        int hour;
        int minute;
        int second;
        int digits = _cursor.Digits;
        bool hasSeconds = digits == 6;
        if (digits is 4 or 6)
        {
            hour = (int)_cursor.Take(2);
            minute = (int)_cursor.Take(2);
            second = (int)_cursor.Take(digits - 4);
        }
        else
        {
            hour = _cursor.Number(1, 2);
            minute = _cursor.Skip(":."u8) ? _cursor.Number(2, 2) : 0;
            hasSeconds = _cursor.Skip(":."u8);
            second = hasSeconds ? _cursor.Number(2, 2) : 0;
        }

        // No window starts within a second, so the fraction cannot matter.
        if (hasSeconds && _cursor.Skip(".,"u8))
        {
            _cursor.Take(_cursor.Digits);
        }

        _cursor.SkipAll();
        bool isAfternoon = _cursor.SkipWord("pm"u8);
        if (isAfternoon || _cursor.SkipWord("am"u8))
        {
            hour = hour is >= 1 and <= 12 ? (hour % 12) + (isAfternoon ? 12 : 0) : -1;
        }

        // A leap second belongs to the minute that it ends, and 24:00 is the next midnight.
        _secondOfDay = (hour * 3600) + (minute * 60) + Math.Min(second, 59);
        return hour >= 0 && minute is >= 0 and < 60 && second is >= 0 and <= 60 && _secondOfDay <= 24 * 3600;
    }

    private bool ReadZone(bool hasClock)
    {
        _cursor.SkipAll();
        if (_cursor.SkipWord("z"u8) || _cursor.SkipWord("utc"u8) || _cursor.SkipWord("gmt"u8))
        {
            _offsetSeconds = 0;
            _cursor.SkipAll();
        }

        // After a date alone, -10 is as likely an hour as an offset.
        int sign = _cursor.Rest.StartsWith((byte)'-') ? -1 : 1;
        if (!hasClock || !_cursor.Skip("+-"u8))
        {
            return true;
        }

        bool isCompact = _cursor.Digits == 4;
        int hours = isCompact ? (int)_cursor.Take(2) : _cursor.Number(1, 2);
        int minutes = isCompact || _cursor.Skip(":"u8) ? _cursor.Number(2, 2) : 0;
        _offsetSeconds = sign * ((hours * 3600) + (minutes * 60));
        _cursor.SkipAll();

        // Go, Java and JavaScript name the zone after the offset, which has said all there is to say.
        if (_cursor.Rest is [(byte)'(', .., (byte)')'] or [(byte)'[', .., (byte)']']
            || !_cursor.Rest.ContainsAnyExceptInRange((byte)'A', (byte)'Z'))
        {
            _cursor = default;
        }

        return hours is >= 0 and <= 18 && minutes is >= 0 and < 60;
    }
}
