namespace Cipc.Input;

/// <summary>What the bitmaps must fit: a counter's key, shape and windows.</summary>
internal sealed record ReadTarget(CipcKey Key, BitmapShape Shape, WindowCalendar Calendar)
{
    /// <summary>How much memory the bitmaps and their labels may take, before they move to a temporary file.</summary>
    public long MemoryBytes { get; init; } = InputLimits.HeldBitmapBytes;
}
