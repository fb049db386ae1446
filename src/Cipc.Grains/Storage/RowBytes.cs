namespace Cipc.Grains.Storage;

/// <summary>
/// A grain's state as the storage provider sees it: the bytes of the row, so that no class name is ever stored.
/// </summary>
internal sealed class RowBytes
{
    public byte[]? Bytes { get; init; }
}
