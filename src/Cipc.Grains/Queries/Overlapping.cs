using Cipc.Grains.Bitmaps;

namespace Cipc.Grains.Queries;

/// <summary>Answers from pairs of unions: overlaps, and the retention table made of them.</summary>
internal sealed class Overlapping(SelectionResolver resolver, BitmapIndex index)
{
    public async Task<OverlapResult> OverlapAsync(CounterSelection a, CounterSelection b, CancellationToken cancellationToken)
    {
        var first = await resolver.ResolveAsync(a, needsTime: false, 0, cancellationToken);
        var second = await resolver.ResolveAsync(b, needsTime: false, 0, cancellationToken);
        first.RequireUnsealed("an overlap");
        second.RequireUnsealed("an overlap");
        SelectionResolver.RequireSameKey(first.Counters[0], second.Counters[0]);
        var shape = first.Shape.Coarsest(second.Shape);
        var overlap = Overlap.Estimate(
            await new BitmapStream(index, first.Cells, cancellationToken).UnionWhileAsync(shape, _ => true),
            await new BitmapStream(index, second.Cells, cancellationToken).UnionWhileAsync(shape, _ => true));

        List<string> notes = [.. first.Notes.Union(second.Notes), .. CountNotes.Folding([first.Shape, second.Shape], shape)];
        if (overlap.Both.Saturated || overlap.OnlyA.Saturated || overlap.OnlyB.Saturated)
        {
            notes.Add(CountNotes.Saturated(shape));
        }
        else if (overlap.Both.Low == 0)
        {
            notes.Add("The overlap cannot be told from zero: its interval includes 0.");
        }

        return new OverlapResult
        {
            Both = CountFigures.Of(overlap.Both),
            OnlyA = CountFigures.Of(overlap.OnlyA),
            OnlyB = CountFigures.Of(overlap.OnlyB),
            Notes = [.. notes],
        };
    }

    public async Task<RetentionResult> RetentionAsync(RetentionQuery query, CancellationToken cancellationToken)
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

        var stream = new BitmapStream(index, selected.Cells, cancellationToken);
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
