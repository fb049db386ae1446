namespace Cipc.Input;

/// <summary>The users of one window and series.</summary>
/// <param name="At">The start of the window. Null stands for the time of the merge.</param>
/// <param name="Bitmap">The users.</param>
/// <param name="Labels">The series, or no labels for users that count in the total alone.</param>
internal readonly record struct TimedBitmap(DateTimeOffset? At, CipcBitmap Bitmap, LabelSet Labels = default);
