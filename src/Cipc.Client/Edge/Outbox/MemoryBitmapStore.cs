namespace Cipc.Client.Edge;

internal sealed class MemoryBitmapStore : BitmapStore
{
    // What a bitmap costs beside its bytes, in objects and dictionary entries.
    private const int OverheadBytes = 384;

    private readonly Dictionary<BitmapKey, CipcBitmap> _bitmaps = [];

    protected override long SizeOf(CipcBitmap bitmap) => bitmap.Bytes.Length + OverheadBytes;

    protected override CipcBitmap? Load(BitmapKey slot) => _bitmaps[slot];

    protected override void Store(BitmapKey slot, CipcBitmap bitmap) => _bitmaps[slot] = bitmap;

    protected override void Delete(BitmapKey slot) => _bitmaps.Remove(slot);
}
