using System.Runtime.CompilerServices;
using Cipc.Grains.Counters;
using Cipc.Grains.Storage;
using NodaTime;

namespace Cipc.Grains.Bitmaps;

/// <summary>A stored bitmap: its row, and where it belongs.</summary>
internal readonly record struct BitmapRef(ListedRow Row, string Window, string Region, Instant Start);

/// <summary>Finds a counter's stored bitmaps, and the grains that hold them.</summary>
internal sealed class BitmapIndex(IRowCatalog catalog, IGrainFactory grains)
{
    /// <summary>How many grains one request calls at once: enough to hide latency, too few to starve the merges.</summary>
    public const int FanOut = 128;

    // One round trip for a year of days in ten regions.
    private const int RowsPerPage = 4096;

    public IBitmapGrain Grain(BitmapRef cell) => grains.GetGrain<IBitmapGrain>(cell.Row.Key);

    public IBitmapGrain Grain(Counter counter, Instant at, string region) =>
        grains.GetGrain<IBitmapGrain>(RowKeys.Bitmap(counter.Id, counter.Calendar.KeyAt(at), region));

    /// <summary>The bitmaps of the windows that touch a time, by window and then region.</summary>
    /// <param name="counter">The counter.</param>
    /// <param name="time">The time.</param>
    /// <param name="after">Starts after this <c>window/region</c>.</param>
    /// <param name="cancellationToken">Stops the listing.</param>
    public async IAsyncEnumerable<BitmapRef> ListAsync(
        Counter counter, Interval time, string? after, [EnumeratorCancellation] CancellationToken cancellationToken)
    {
        if (time.Start == time.End)
        {
            yield break;
        }

        string prefix = RowKeys.BitmapPrefix(counter.Id);
        string first = counter.Calendar.KeyAt(time.Start);
        string afterKey = prefix + (string.CompareOrdinal(after, first) > 0 ? after : first);
        string beforeKey = prefix + counter.Calendar.KeyAt(time.End - Duration.Epsilon) + RowKeys.AfterAll;
        var cell = default(BitmapRef);
        List<ListedRow> page;
        do
        {
            page = await catalog.ListBitmapsAsync(afterKey, beforeKey, RowsPerPage, cancellationToken);
            foreach (var row in page)
            {
                var (window, region) = RowKeys.SplitBitmap(afterKey = row.Key);
                yield return cell =
                    new BitmapRef(row, window, region, window == cell.Window ? cell.Start : counter.Calendar.StartOfKey(window));
            }
        }
        while (page.Count == RowsPerPage);
    }

    /// <summary>Removes bitmaps through their grains, so that no grain goes on believing in its row.</summary>
    public async Task ClearAsync(IAsyncEnumerable<BitmapRef> cells, CancellationToken cancellationToken)
    {
        await foreach (var chunk in cells.Chunk(FanOut).WithCancellation(cancellationToken))
        {
            await Task.WhenAll(chunk.Select(cell => Grain(cell).ClearAsync()));
        }
    }
}
