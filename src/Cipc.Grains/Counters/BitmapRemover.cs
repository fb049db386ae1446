using Cipc.Grains.Queries;
using Cipc.Grains.Storage;
using Microsoft.Extensions.Logging;
using NodaTime;

namespace Cipc.Grains.Counters;

/// <summary>
/// Deletes counters and bitmaps. It tells no grain: one that remembers a removed row finds out with its next write.
/// </summary>
internal sealed partial class BitmapRemover(
    CounterDirectory counters,
    IRowStore store,
    ISweepQueue sweepQueue,
    MemoryBudget budget,
    ClusterClock clock,
    ILogger<BitmapRemover> logger)
{
    // Series go first, so that a deletion which breaks off leaves no series without its total.
    private static readonly RowKind[] BitmapKinds = [RowKind.Series, RowKind.Bitmap, RowKind.Sealed];

    /// <summary>It takes no cancellation token, as a caller that hangs up must not leave a range half deleted.</summary>
    public async Task DeleteAsync(CounterSelection selection)
    {
        var counter = await counters.GetAsync(selection.SingleCounter());
        string[] regions = SelectionResolver.ParseRegions(selection);
        var filter = SeriesFilter.Parse(selection, [counter]);
        if (regions.Length == 0 && !selection.HasRange && filter.IsEmpty)
        {
            await DeleteCounterAsync(counter);
            return;
        }

        var range = TimeRange.Resolve(selection, counter.Calendar, clock.Now);
        RequireWholeWindows(counter, range);
        var time = range.ToInterval();
        if (counter.IsSealed)
        {
            await DeleteOpenWindowsAsync(counter, time, regions);
        }
        else if (!filter.IsEmpty)
        {
            await DeleteSeriesAsync(counter.Rows(RowKind.Series, time, regions), filter);
        }
        else
        {
            await DeleteRowsAsync(counter, time, regions, onlyWhile: null, CancellationToken.None);
            await DeleteLateSeriesAsync(counter, time, regions);
        }

        if (!selection.HasRange && filter.IsEmpty && !counter.IsSealed)
        {
            // Once the regions are forgotten, a merge has to add its region again. The second pass takes what came in between.
            await counters.Grain(counter.Name).ForgetRegionsAsync(counter.Id, regions);
            await DeleteRowsAsync(counter, time, regions, onlyWhile: null, CancellationToken.None);
            await DeleteLateSeriesAsync(counter, time, regions);
        }

        // The rows may have been removed by an earlier attempt whose commit never reached the standby.
        await store.ConfirmAsync(CancellationToken.None);
    }

    /// <summary>The counter may have been read long ago, and set to keep more since. Then its new setting decides.</summary>
    public async Task RemoveExpiredAsync(Counter counter, CancellationToken cancellationToken)
    {
        while (counter.KeptFrom(clock.Now) > WindowCalendar.Earliest)
        {
            var expired = new Interval(WindowCalendar.Earliest, counter.KeptFrom(clock.Now));
            await DeleteRowsAsync(counter, expired, regions: [], onlyWhile: counter.Version, cancellationToken);
            var current = await counters.FindAsync(counter.Name);
            if (current?.Id != counter.Id || current.Version == counter.Version)
            {
                return;
            }

            counter = current;
        }
    }

    /// <summary>Removes the bitmaps of a counter that is deleted. No reader sees them, and no writer can add to them.</summary>
    public async Task PurgeAsync(string counterId, CancellationToken cancellationToken)
    {
        foreach (var kind in BitmapKinds)
        {
            var rows = RowRange.WithPrefix(kind, RowKeys.BitmapPrefix(counterId));
            await store.DeleteAsync(rows, onlyWhile: null, cancellationToken);
        }

        await sweepQueue.ForgetDeletedAsync(counterId, cancellationToken);
    }

    private static void RequireWholeWindows(Counter counter, TimeRange range)
    {
        if (range.WasWidened)
        {
            throw Refusal.Invalid(
                $"The counter '{counter.Name}' keeps whole {EnumText.Of(counter.Info.Window)}s, and the range would delete " +
                "days outside it. Give a range from a window's first day to a window's last.");
        }
    }

    private async Task DeleteCounterAsync(Counter counter)
    {
        await counters.Grain(counter.Name).DeleteAsync(counter.Id);
        try
        {
            await PurgeAsync(counter.Id, CancellationToken.None);
        }
        catch (Exception error)
        {
            LogPurgeLeftToSweep(counter.Name.Value, error);
        }
    }

    private async Task DeleteRowsAsync(
        Counter counter, Interval time, string[] regions, CounterVersion? onlyWhile, CancellationToken cancellationToken)
    {
        if (time.Start == time.End)
        {
            return;
        }

        foreach (var kind in BitmapKinds.Where(counter.CanHave))
        {
            await store.DeleteAsync(counter.Rows(kind, time, regions), onlyWhile, cancellationToken);
        }
    }

    /// <summary>
    /// Removes series that were written while their totals were being removed. Rewriting the counter first makes a merge that is
    /// between its total and its series start over.
    /// </summary>
    private async Task DeleteLateSeriesAsync(Counter counter, Interval time, string[] regions)
    {
        var current = await counters.RefreshAsync(counter);
        if (time.Start == time.End || !current.CanHave(RowKind.Series))
        {
            return;
        }

        while (!await store.SealAsync(current.Replacement(current.Record), keys: [], seal: (_, _, _) => []))
        {
            current = await counters.RefreshAsync(counter);
        }

        await store.DeleteAsync(current.Rows(RowKind.Series, time, regions), onlyWhile: null, CancellationToken.None);
    }

    /// <summary>A sealed row stays, since a window that was filled and sealed again would spend epsilon twice.</summary>
    private async Task DeleteOpenWindowsAsync(Counter counter, Interval time, string[] regions)
    {
        await RequireNoneSealedAsync(counter, time, regions, "Nothing was deleted.");
        await store.DeleteAsync(counter.Rows(RowKind.Bitmap, time, regions), onlyWhile: null, CancellationToken.None);

        // Of this and the sealer, only one gets each open row. If the sealer did, the caller must not think it gone.
        await RequireNoneSealedAsync(counter, time, regions, "It was sealed just now; open windows were deleted.");
    }

    private async Task RequireNoneSealedAsync(Counter counter, Interval time, string[] regions, string outcome)
    {
        var sealedRows = counter.Rows(RowKind.Sealed, time, regions);
        if (await store.FindEndAsync(sealedRows, last: true, CancellationToken.None) is { } lastSealed)
        {
            throw new CipcException(
                ErrorCodes.SealedUnsupported,
                $"The window {counter.Calendar.WindowAt(counter.StartOf(lastSealed)).Label} of '{counter.Name}' is sealed. " +
                $"{outcome} A sealed window cannot be deleted, as it could then be noised twice. Select only later windows.");
        }
    }

    private async Task DeleteSeriesAsync(RowRange range, SeriesFilter filter)
    {
        var scanner = new RowScanner(store, range, budget.QueryPage, CancellationToken.None);
        while (await scanner.NextPageAsync() is [_, ..] page)
        {
            var matching = page.Where(row => filter.Test(SeriesPayload.ReadLabels(row)) == FilterResult.Match);
            await store.DeleteAsync(RowKind.Series, [.. matching.Select(row => row.Key)], CancellationToken.None);
        }
    }

    [LoggerMessage(110, LogLevel.Warning, "{Counter} is deleted, but not all of its bitmaps are. The next sweep removes them.")]
    private partial void LogPurgeLeftToSweep(string counter, Exception error);
}
