using Cipc.Grains.Bitmaps;
using NodaTime;

namespace Cipc.Grains.Queries;

/// <summary>Answers from the union of one selection: counts, series, exports and privacy reports.</summary>
internal sealed class Counting(SelectionResolver resolver, BitmapIndex index)
{
    public async Task<CountResult> CountAsync(CountQuery query, CancellationToken cancellationToken)
    {
        var by = query.By is { } unit ? EnumText.RequireDefined(unit, "by") : (GroupBy?)null;
        int? rollingDays = RollingDays(query);
        var selected = await resolver.ResolveAsync(
            query, rollingDays is not null || by > GroupBy.Region, (rollingDays ?? 1) - 1, cancellationToken);
        var total = new RunningUnion(selected.KeyId, selected.Shape, selected.IsSealed, query.Estimator);
        var groups = rollingDays is { } days
            ? await RollAsync(selected, days, total, cancellationToken)
            : await GroupAsync(selected, by, total, cancellationToken);
        var result = total.ToResult(groups, selected.Notes);
        return result with
        {
            From = selected.Covered is { } time ? selected.Calendar.InZone(time.Start) : null,
            Until = selected.Covered is { } same ? selected.Calendar.InZone(same.End) : null,
            Pending = selected.Pending,
        };
    }

    public async Task<byte[]> ExportAsync(CounterSelection selection, CancellationToken cancellationToken)
    {
        var selected = await resolver.ResolveAsync(selection, needsTime: false, 0, cancellationToken);
        if (!selected.IsSealed)
        {
            var union =
                await new BitmapStream(index, selected.Cells, cancellationToken).UnionWhileAsync(selected.Shape, _ => true);
            return CipcBitmap.From(selected.KeyId, union).Bytes;
        }

        return selected.Cells is [var only] && await index.Grain(only).ReadAsync(only.Row.Version) is { Epsilon: not null } noised
            ? noised.ToBytes()
            : throw new CipcException(
                ErrorCodes.SealedUnsupported,
                $"The selection holds {selected.Cells.Length} sealed bitmaps. " +
                "Open windows are never exported and noised bitmaps cannot be ORed, so select one region and one sealed window.");
    }

    public async Task<PrivacyReport> PrivacyAsync(CounterSelection selection, CancellationToken cancellationToken)
    {
        _ = selection.SingleCounter();
        var selected = await resolver.ResolveAsync(selection, needsTime: false, 0, cancellationToken);
        var total = new RunningUnion(selected.KeyId, selected.Shape, selected.IsSealed, null);
        await GroupAsync(selected, null, total, cancellationToken);
        var report = PrivacyWording.Report(total, selected.Counters[0].Info.Epsilon);
        return report with { Notes = [.. report.Notes, .. selected.Notes] };
    }

    private static int? RollingDays(CountQuery query)
    {
        if (query.Rolling is null)
        {
            return null;
        }

        int days = TimeLength.Parse(query.Rolling, "rolling", "dw").Days!.Value;
        return query.By is not (null or GroupBy.Day) ? throw Refusal.Invalid("A rolling series is by day. Leave out 'by'.")
            : days > Limits.RollingDays
                ? throw Limits.Exceeded("The number of rolling days", days, Limits.RollingDays, "Use fewer.")
            : days;
    }

    private async Task<List<CountGroup>> GroupAsync(
        Selected selected, GroupBy? by, RunningUnion total, CancellationToken cancellationToken)
    {
        var cells = by == GroupBy.Region
            ? [.. selected.Cells.OrderBy(cell => cell.Region, StringComparer.Ordinal)]
            : selected.Cells;
        var stream = new BitmapStream(index, cells, cancellationToken);
        IEnumerable<(string Key, Func<Cell, bool> Holds)> parts = by switch
        {
            null => [],
            GroupBy.Region => selected.Regions.Select(region => (region, (Func<Cell, bool>)(cell => cell.Region == region))),
            _ => selected.Periods(by.Value).Select(period => (period.Label, (Func<Cell, bool>)(cell => cell.Start < period.End))),
        };

        List<CountGroup> groups = [];
        foreach (var (key, holds) in parts)
        {
            var group = total.NewGroup();
            await stream.TakeWhileAsync(holds, group.Add);
            groups.Add(CountGroup.Of(key, group.Count()));
        }

        await stream.TakeWhileAsync(_ => true, total.Add);
        return groups;
    }

    private async Task<List<CountGroup>> RollAsync(
        Selected selected, int days, RunningUnion total, CancellationToken cancellationToken)
    {
        selected.RequireUnsealed("a rolling series");
        List<CountGroup> groups = [];
        if (selected.Periods(GroupBy.Day) is not [var first, ..] series)
        {
            return groups;
        }

        var calendar = selected.Calendar;
        var stream = new BitmapStream(index, selected.Cells, cancellationToken);
        var sliding = new SlidingUnion(selected.Shape, days);
        var lookBack = calendar.Periods(
            calendar.Day(calendar.DateAt(first.Start).PlusDays(1 - days)).Start, first.Start, GroupBy.Day);
        foreach (var day in lookBack.Concat(series))
        {
            var planes = await stream.UnionWhileAsync(
                selected.Shape, cell => cell.Start < Instant.Min(day.End, selected.Covered!.Value.Start));
            await stream.TakeWhileAsync(cell => cell.Start < day.End, bitmap =>
            {
                bitmap.OrInto(planes, keepUnpacked: true);
                total.Add(bitmap);
            });
            var union = sliding.Push(planes);
            if (day.Start >= first.Start)
            {
                groups.Add(CountGroup.Of(day.Label, Estimation.Count(union.Shape, union.LevelCounts(), total.Estimator)));
            }
        }

        return groups;
    }
}
