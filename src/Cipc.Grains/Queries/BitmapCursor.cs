using Cipc.Grains.Bitmaps;

namespace Cipc.Grains.Queries;

/// <summary>Reads bitmaps from their grains in the order given, a chunk at a time, so that a query holds few at once.</summary>
internal sealed class BitmapCursor(BitmapIndex index, BitmapRef[] cells, CancellationToken cancellationToken)
{
    private CipcBitmap?[] _chunk = [];
    private int _chunkStart;
    private int _next;

    /// <summary>
    /// Hands over the next bitmaps for as long as their cells match. One deleted since it was listed is passed over.
    /// </summary>
    public async Task TakeWhileAsync(Func<BitmapRef, bool> matches, Action<CipcBitmap> take)
    {
        for (; _next < cells.Length && matches(cells[_next]); _next++)
        {
            if (_next == _chunkStart + _chunk.Length)
            {
                cancellationToken.ThrowIfCancellationRequested();
                _chunkStart = _next;
                var chunk = new ArraySegment<BitmapRef>(cells, _next, Math.Min(BitmapIndex.FanOut, cells.Length - _next));
                _chunk = await Task.WhenAll(chunk.Select(cell => index.Grain(cell).ReadAsync(cell.Row.Version)));
            }

            if (_chunk[_next - _chunkStart] is { } bitmap)
            {
                take(bitmap);
            }
        }
    }

    /// <summary>The OR of the next clean bitmaps whose cells match.</summary>
    public async Task<BitPlanes> UnionWhileAsync(BitmapShape shape, Func<BitmapRef, bool> matches)
    {
        var union = new BitPlanes(shape);
        await TakeWhileAsync(matches, bitmap => bitmap.OrInto(union));
        return union;
    }
}
