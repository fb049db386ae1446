namespace Cipc.Client.Edge;

/// <summary>
/// A bitmap that waits to be sent. Its revision tells a store whether the slot has gained bits since it was read.
/// </summary>
internal sealed record PendingBitmap(BitmapKey Key, CipcBitmap Bitmap, DateTimeOffset Since, long Revision = 0)
{
    public MergeRequest ToRequest() =>
        new() { Counter = Key.Counter.Value, Region = Key.Region.Value, At = Key.At, Bitmap = Bitmap.Bytes };
}

/// <summary>How many bitmaps wait somewhere, the room that they take, and since when the oldest has waited.</summary>
internal readonly record struct Backlog(int Bitmaps, long Bytes, DateTimeOffset? Since)
{
    public static Backlog operator +(Backlog a, Backlog b) =>
        new(a.Bitmaps + b.Bitmaps, a.Bytes + b.Bytes, a.Since < b.Since ? a.Since : b.Since ?? a.Since);
}
