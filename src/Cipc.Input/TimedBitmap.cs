namespace Cipc.Input;

/// <summary>The users of the window that starts at <paramref name="At"/>. Null stands for the time of the merge.</summary>
internal readonly record struct TimedBitmap(DateTimeOffset? At, CipcBitmap Bitmap);
