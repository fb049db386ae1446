using Cipc.Grains.Bitmaps;

namespace Cipc.Grains.Queries;

/// <summary>Returns the union of a selection as a bitmap.</summary>
internal sealed class Exporter(SelectionResolver resolver, BitmapIndex index)
{
    public async Task<byte[]> ExportAsync(CounterSelection selection, CancellationToken cancellationToken)
    {
        var selected = await resolver.ResolveAsync(selection, needsTime: false, 0, cancellationToken);
        if (!selected.IsSealed)
        {
            var union =
                await new BitmapCursor(index, selected.Cells, cancellationToken).UnionWhileAsync(selected.Shape, _ => true);
            return CipcBitmap.From(selected.KeyId, union).Bytes;
        }

        return selected.Cells is [var only] && await index.Grain(only).ReadAsync(only.Row.Version) is { Epsilon: not null } noised
            ? noised.ToBytes()
            : throw new CipcException(
                ErrorCodes.SealedUnsupported,
                $"The selection holds {selected.Cells.Length} sealed bitmaps. " +
                "Open windows are never exported and noised bitmaps cannot be ORed, so select one region and one sealed window.");
    }
}
