using System.Globalization;

namespace Cipc.Client.Edge;

/// <summary>Where a bitmap is going and how it was made. Bitmaps of one slot can be ORed with no loss.</summary>
internal readonly record struct BitmapKey(CounterName Counter, RegionName Region, long Quarter, KeyId KeyId, BitmapShape Shape)
{
    public const string Extension = ".cipc";

    private const string TimeFormat = "yyyyMMdd'T'HHmm'Z'";

    public DateTimeOffset At => QuarterClock.StartOf(Quarter);

    /// <summary>Its name in a spool folder, which is part of the spool's format.</summary>
    public string FileName => string.Join(
        '@', Counter, Region, At.ToString(TimeFormat, CultureInfo.InvariantCulture), KeyId, $"{Shape.Bitmaps}x{Shape.Bits}")
        + Extension;

    /// <summary>The slot of a spool file, or null if its name is not the one that the bitmap would have been given.</summary>
    public static BitmapKey? Of(string fileName, CipcBitmap bitmap)
    {
        try
        {
            return fileName.Split('@') is [var counter, var region, var time, _, _]
                && DateTimeOffset.TryParseExact(
                    time, TimeFormat, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var at)
                && new BitmapKey(
                    CounterName.Parse(counter),
                    RegionName.Parse(region),
                    QuarterClock.Of(at),
                    bitmap.KeyId,
                    bitmap.Shape) is var slot
                && slot.FileName == fileName ? slot : null;
        }
        catch (CipcException)
        {
            return null;
        }
    }
}
