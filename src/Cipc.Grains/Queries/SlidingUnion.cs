namespace Cipc.Grains.Queries;

/// <summary>
/// The OR of the last few bitmaps pushed. An OR cannot be taken back, so the older ones are kept as unions of
/// suffixes and the newer ones as a running union (the two-stack queue), which costs a few ORs a step at any length.
/// </summary>
internal sealed class SlidingUnion(BitmapShape shape, int length)
{
    private readonly Stack<BitPlanes> _older = new();
    private readonly Stack<BitPlanes> _newer = new();
    private BitPlanes _newerUnion = new(shape);

    /// <summary>Takes over the planes, and returns the union that ends with them.</summary>
    public BitPlanes Push(BitPlanes planes)
    {
        _newer.Push(planes);
        _newerUnion.Or(planes);
        if (_older.Count + _newer.Count > length)
        {
            if (_older.Count == 0)
            {
                TurnOver();
            }

            _older.Pop();
        }

        var union = new BitPlanes(shape);
        union.Or(_newerUnion);
        if (_older.TryPeek(out var suffix))
        {
            union.Or(suffix);
        }

        return union;
    }

    private void TurnOver()
    {
        while (_newer.TryPop(out var planes))
        {
            if (_older.TryPeek(out var later))
            {
                planes.Or(later);
            }

            _older.Push(planes);
        }

        _newerUnion = new BitPlanes(shape);
    }
}
