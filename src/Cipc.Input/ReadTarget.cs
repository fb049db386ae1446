namespace Cipc.Input;

/// <summary>What the bitmaps must fit: a counter's key, shape and windows.</summary>
internal sealed record ReadTarget(CipcKey Key, BitmapShape Shape, WindowCalendar Calendar);
