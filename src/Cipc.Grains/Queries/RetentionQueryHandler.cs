using Cipc.Grains.Bitmaps;
using Cipc.Rules;

namespace Cipc.Grains.Queries;

/// <summary>Builds the retention table: the overlap of each period with the ones after it.</summary>
internal sealed class RetentionQueryHandler(SelectionResolver resolver, BitmapIndex index)
    : QueryHandler<RetentionQuery, RetentionResult>
{
    public override async Task<RetentionResult> AnswerAsync(RetentionQuery query, CancellationToken cancellationToken)
    {
        if (query.By is not (GroupBy.Day or GroupBy.Week or GroupBy.Month))
        {
            throw Refusal.Invalid("'by' must be one of: day, week, month.");
        }

        if (query.Periods is < 1 or > Limits.RetentionPeriods)
        {
            throw Refusal.Invalid($"'periods' is {query.Periods}. Use 1 to {Limits.RetentionPeriods}.");
        }

        var selected = await resolver.ResolveAsync(query, needsTime: true, 0, cancellationToken);
        selected.RequireUnsealed("retention");
        var periods = selected.Periods(query.By);
        long cells = Enumerable.Range(0, periods.Length).Sum(earlier => (long)Math.Min(earlier, query.Periods));
        if (cells > Limits.RetentionCells)
        {
            throw Limits.Exceeded(
                "The number of cells in the table", cells, Limits.RetentionCells, "Narrow the range, or follow fewer periods.");
        }

        var stream = new BitmapCursor(index, selected.Cells, cancellationToken);
        List<(RetentionCohort Cohort, List<CountGroup> Returned)> rows = [];
        Queue<(BitPlanes Users, List<CountGroup> Returned)> followed = new();
        foreach (var period in periods)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var users = await stream.UnionWhileAsync(selected.Shape, cell => cell.Start < period.End);
            foreach (var earlier in followed)
            {
                earlier.Returned.Add(CountGroup.Of(period.Label, Overlap.Estimate(earlier.Users, users).Both));
            }

            var count = Estimation.Count(selected.Shape, users.LevelCounts(), Estimator.Ml);
            rows.Add((CountFigures.Fill(new RetentionCohort { Key = period.Label }, count), []));
            followed.Enqueue((users, rows[^1].Returned));
            if (followed.Count > query.Periods)
            {
                followed.Dequeue();
            }
        }

        return new RetentionResult
        {
            By = query.By,
            Cohorts = [.. rows.Select(row => row.Cohort with { Returned = [.. row.Returned] })],
            Notes = rows.Any(row => row.Cohort.Saturated)
                ? [.. selected.Notes, CountNotes.Saturated(selected.Shape)]
                : selected.Notes,
        };
    }
}
