namespace Cipc;

/// <summary>The values of a bitmap's encoding byte.</summary>
internal enum BodyEncoding : byte
{
    Plain = 0,
    Packed = 1,
    Noised = 2,
}

/// <summary>All that a bitmap says about itself. Only a noised one has an epsilon.</summary>
internal readonly record struct BitmapHeader(BodyEncoding Encoding, BitmapShape Shape, KeyId KeyId, double? Epsilon);
