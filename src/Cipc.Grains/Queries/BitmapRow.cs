using NodaTime;

namespace Cipc.Grains.Queries;

/// <summary>A stored bitmap, and where it belongs.</summary>
/// <param name="Start">The start of its window.</param>
/// <param name="Region">Its region.</param>
/// <param name="Labels">Its series, or none for a total.</param>
/// <param name="Bitmap">Its bits.</param>
internal readonly record struct BitmapRow(Instant Start, string Region, LabelSet Labels, CipcBitmap Bitmap);
