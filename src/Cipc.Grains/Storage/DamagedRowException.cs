namespace Cipc.Grains.Storage;

/// <summary>
/// A stored row cannot be read. That is the database's fault and not the caller's, so it must not reach an edge as a refusal
/// of the edge's own bitmap.
/// </summary>
internal sealed class DamagedRowException(string key, Exception? cause) : Exception($"The row {key} is damaged.", cause)
{
    /// <summary>Takes over the bytes of a row's bitmap, once their checksum is verified.</summary>
    public static CipcBitmap Adopt(StoredRow row, byte[] bytes)
    {
        try
        {
            return CipcBitmap.Adopt(bytes);
        }
        catch (CipcException error)
        {
            throw new DamagedRowException(row.Key, error);
        }
    }
}
