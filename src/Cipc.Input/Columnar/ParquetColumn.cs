using System.Globalization;
using System.Numerics;
using System.Text;
using Parquet.Data;
using Parquet.Schema;

namespace Cipc.Input;

/// <summary>One column of one row group, whose values it writes as the text that the other formats would hold.</summary>
internal abstract class ParquetColumn : IDisposable
{
    // Longer than any number, time or UUID.
    private const int FormattedBytes = 64;

    // Past these, a floating-point number no longer holds every whole number.
    private const double LastExactDouble = 1L << 53;
    private const float LastExactFloat = 1 << 24;

    /// <summary>Writes a value, and returns false if it is a number that has lost digits.</summary>
    private delegate bool Writer<in T>(T value, ByteBuffer text);

    /// <summary>The current row's value, which is empty for null.</summary>
    public ByteBuffer Value { get; } = new();

    /// <summary>Whether the current value is a floating-point number too large to be exact.</summary>
    public bool IsRounded { get; private set; }

    /// <summary>Returns null for a type that can be neither an identifier, a time nor a label.</summary>
    public static ParquetColumn? Create(DataField field, RawColumnData data) => data switch
    {
        RawColumnData<ReadOnlyMemory<char>> typed => Of(field, typed, WriteText),
        RawColumnData<ReadOnlyMemory<byte>> typed => Of(field, typed, WriteBytes),
        RawColumnData<bool> typed => Of(field, typed, WriteBoolean),
        RawColumnData<sbyte> typed => Of(field, typed, WritePlain),
        RawColumnData<byte> typed => Of(field, typed, WritePlain),
        RawColumnData<short> typed => Of(field, typed, WritePlain),
        RawColumnData<ushort> typed => Of(field, typed, WritePlain),
        RawColumnData<int> typed => Of(field, typed, IntegerWriter<int>(field)),
        RawColumnData<uint> typed => Of(field, typed, WritePlain),
        RawColumnData<long> typed => Of(field, typed, IntegerWriter<long>(field)),
        RawColumnData<ulong> typed => Of(field, typed, WritePlain),
        RawColumnData<Guid> typed => Of(field, typed, WritePlain),
        RawColumnData<decimal> typed => Of(field, typed, WriteDecimal),
        RawColumnData<float> typed => Of(field, typed, (number, text) => WriteFloat(number, LastExactFloat, text)),
        RawColumnData<double> typed => Of(field, typed, (number, text) => WriteFloat(number, LastExactDouble, text)),
        RawColumnData<DateTime> typed => Of(field, typed, (time, text) => Write(time, TimeFormatOf(field), text)),
        _ => null,
    };

    public abstract void MoveNext();

    public abstract void Dispose();

    private static Typed<T> Of<T>(DataField field, RawColumnData<T> data, Writer<T> write)
        where T : struct => new(data, field.MaxDefinitionLevel, write);

    private static Writer<T> IntegerWriter<T>(DataField field)
        where T : IBinaryInteger<T>
    {
        if (field is DecimalDataField { Scale: var scale })
        {
            decimal unit = new(lo: 1, mid: 0, hi: 0, isNegative: false, (byte)scale);
            return (units, text) => WriteDecimal(decimal.CreateChecked(units) * unit, text);
        }

        if (field is not (DateTimeDataField or TimeDataField))
        {
            return (number, text) => Write(long.CreateChecked(number), format: null, text);
        }

        // A date counts days, and fits 32 bits.
        bool isDate = ParquetIntegers.IsDate(field.SchemaElement!);
        long secondsPerUnit = isDate ? TimeSpan.SecondsPerDay : 1;
        long unitsPerSecond = isDate ? 1 : ParquetIntegers.UnitsPerSecond(field.SchemaElement!);
        string format = TimeFormatOf(field);
        DateTime ToTime(T units) => ParquetIntegers.ToTime(long.CreateChecked(units) * secondsPerUnit, unitsPerSecond);
        return (units, text) => Write(ToTime(units), format, text);
    }

    // A time that is not marked as UTC is on the wall clock, like text without an offset. Spark's INT96 is always UTC.
    private static string TimeFormatOf(DataField field) => field switch
    {
        TimeDataField => "HH:mm:ss",
        _ when ParquetIntegers.IsDate(field.SchemaElement!) => "yyyy-MM-dd",
        { SchemaElement.LogicalType.TIMESTAMP.IsAdjustedToUTC: false } => "s",
        _ => "u",
    };

    private static bool WriteDecimal(decimal value, ByteBuffer text) => Write(value, "0.############################", text);

    private static bool WriteText(ReadOnlyMemory<char> value, ByteBuffer text)
    {
        text.Length = Encoding.UTF8.GetBytes(value.Span, text.Reserve(Encoding.UTF8.GetMaxByteCount(value.Length)));
        return true;
    }

    // Older writers do not mark their text as such.
    private static bool WriteBytes(ReadOnlyMemory<byte> value, ByteBuffer text)
    {
        text.Set(value.Span);
        return true;
    }

    private static bool WriteBoolean(bool value, ByteBuffer text)
    {
        text.Set(value ? "true"u8 : "false"u8);
        return true;
    }

    // Data frames turn whole numbers into these once their column has a gap, which they mark with NaN.
    private static bool WriteFloat<T>(T value, T lastExact, ByteBuffer text)
        where T : IFloatingPoint<T>, IUtf8SpanFormattable
    {
        if (!T.IsFinite(value))
        {
            return true;
        }

        bool isExact = T.Abs(value) <= lastExact;
        return Write(value, isExact && T.IsInteger(value) ? "F0" : "R", text) && isExact;
    }

    private static bool WritePlain<T>(T value, ByteBuffer text)
        where T : IUtf8SpanFormattable => Write(value, format: null, text);

    private static bool Write<T>(T value, string? format, ByteBuffer text)
        where T : IUtf8SpanFormattable
    {
        bool fits = value.TryFormat(text.Reserve(FormattedBytes), out int length, format, CultureInfo.InvariantCulture);
        text.Length = length;
        return fits;
    }

    // The library lists only the values that are not null. A row's definition level says whether it has one.
    private sealed class Typed<T>(RawColumnData<T> data, int definedLevel, Writer<T> write) : ParquetColumn
        where T : struct
    {
        private int _row;
        private int _next;

        public override void MoveNext()
        {
            Value.Clear();
            bool hasValue = definedLevel == 0 || data.DefinitionLevels[_row] == definedLevel;
            _row++;
            IsRounded = hasValue && !write(data.Values[_next++], Value);
        }

        public override void Dispose() => data.Dispose();
    }
}
