namespace Cipc;

/// <summary>How a bitmap's bits are written. Both hold the same bits.</summary>
public enum BitmapEncoding
{
    /// <summary>m·L bits as they are: simple to write in any language.</summary>
    Plain = 0,

    /// <summary>Rice-coded: about 50 bytes for 10 users, and about 5 KB at most in the default shape.</summary>
    Packed = 1,
}
