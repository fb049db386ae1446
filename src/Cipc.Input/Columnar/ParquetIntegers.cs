using Parquet.Meta;
using Parquet.Schema;

namespace Cipc.Input;

/// <summary>
/// Parquet stores times and small decimals as integers. The library cannot convert those that are delta-encoded, as version 2
/// of the format writes them. So they are read as plain integers, and converted here.
/// </summary>
internal static class ParquetIntegers
{
    /// <summary>The same column as plain integers, or null if it is not stored so or needs no converting.</summary>
    public static DataField? AsStored(DataField field)
    {
        var stored = field.SchemaElement?.Type;
        bool isConverted = field is DateTimeDataField or TimeDataField or DecimalDataField;
        if (!isConverted || stored is not (Parquet.Meta.Type.INT32 or Parquet.Meta.Type.INT64))
        {
            return null;
        }

        // A field gets its path and levels from the schema that it is put in.
        var type = stored == Parquet.Meta.Type.INT32 ? typeof(int) : typeof(long);
        var integers = new DataField(field.Name, type, field.IsNullable);
        Parquet.Schema.Field outermost = integers;
        foreach (string parent in field.Path.ToList().SkipLast(1).Reverse())
        {
            outermost = new StructField(parent, outermost);
        }

        integers = new ParquetSchema(outermost).GetDataFields()[0];
        return integers.MaxDefinitionLevel == field.MaxDefinitionLevel ? integers : null;
    }

    /// <summary>The number of stored units in a second, for a timestamp or a time of day.</summary>
    public static long UnitsPerSecond(SchemaElement element)
    {
        var unit = element.LogicalType?.TIMESTAMP?.Unit ?? element.LogicalType?.TIME?.Unit;
        if (unit?.NANOS is not null)
        {
            return 1_000_000_000;
        }

        bool isMicros = unit?.MICROS is not null
            || element.ConvertedType is ConvertedType.TIMESTAMP_MICROS or ConvertedType.TIME_MICROS;
        return isMicros ? 1_000_000 : 1000;
    }

    public static bool IsDate(SchemaElement element) =>
        element.LogicalType?.DATE is not null || element.ConvertedType == ConvertedType.DATE;

    /// <summary>One outside .NET's range becomes the first or last time there is, which is a bad record.</summary>
    public static DateTime ToTime(long units, long unitsPerSecond)
    {
        long seconds = (units / unitsPerSecond) - (units % unitsPerSecond < 0 ? 1 : 0);
        seconds = Math.Clamp(seconds, DateTimeOffset.MinValue.ToUnixTimeSeconds(), DateTimeOffset.MaxValue.ToUnixTimeSeconds());
        return DateTimeOffset.FromUnixTimeSeconds(seconds).UtcDateTime;
    }
}
