namespace Cipc.Client.Edge;

internal sealed class MemoryShelf : Shelf
{
    // What a bitmap costs beside its bytes, in objects and dictionary entries.
    private const int OverheadBytes = 384;

    private readonly Dictionary<Slot, CipcBitmap> _bitmaps = [];

    protected override long SizeOf(CipcBitmap bitmap) => bitmap.Bytes.Length + OverheadBytes;

    protected override CipcBitmap? Load(Slot slot) => _bitmaps[slot];

    protected override void Store(Slot slot, CipcBitmap bitmap) => _bitmaps[slot] = bitmap;

    protected override void Delete(Slot slot) => _bitmaps.Remove(slot);
}
