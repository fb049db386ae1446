namespace Cipc;

/// <summary>
/// The users of two bitmaps in three parts. An overlap whose interval starts at 0 is not distinguishable from zero.
/// </summary>
internal readonly record struct OverlapEstimate(UserCount Both, UserCount OnlyA, UserCount OnlyB);
