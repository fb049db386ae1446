using Cipc.Grains.Bitmaps;
using Cipc.Rules;
using NodaTime;

namespace Cipc.Grains.Queries;

/// <summary>Counts the union of a selection, and of each region or period in it.</summary>
internal sealed class CountQueryHandler(SelectionResolver resolver, BitmapIndex index) : QueryHandler<CountQuery, CountResult>
{
    public override async Task<CountResult> AnswerAsync(CountQuery query, CancellationToken cancellationToken)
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
        ResolvedSelection selected, GroupBy? by, RunningUnion total, CancellationToken cancellationToken)
    {
        var cells = by == GroupBy.Region
            ? [.. selected.Cells.OrderBy(cell => cell.Region, StringComparer.Ordinal)]
            : selected.Cells;
        var stream = new BitmapCursor(index, cells, cancellationToken);
        IEnumerable<(string Key, Func<BitmapRef, bool> Holds)> parts = by switch
        {
            null => [],
            GroupBy.Region => selected.Regions.Select(region => (region, (Func<BitmapRef, bool>)(cell => cell.Region == region))),
            _ => selected.Periods(by.Value).Select(period => (period.Label, (Func<BitmapRef, bool>)(cell => cell.Start < period.End))),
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
        ResolvedSelection selected, int days, RunningUnion total, CancellationToken cancellationToken)
    {
        selected.RequireUnsealed("a rolling series");
        List<CountGroup> groups = [];
        if (selected.Periods(GroupBy.Day) is not [var first, ..] series)
        {
            return groups;
        }

        var calendar = selected.Calendar;
        var stream = new BitmapCursor(index, selected.Cells, cancellationToken);
        var sliding = new SlidingUnion(selected.Shape, days);
        var lookBack = calendar.Periods(
            calendar.Day(calendar.DateAt(first.Start).PlusDays(1 - days)).Start, first.Start, GroupBy.Day);
        foreach (var day in lookBack.Concat(series))
        {
            var planes = await stream.UnionWhileAsync(
                selected.Shape, cell => cell.Start < Instant.Min(day.End, selected.Covered!.Value.Start));
            await stream.TakeWhileAsync(cell => cell.Start < day.End, bitmap =>
            {
                bitmap.OrInto(planes);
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
