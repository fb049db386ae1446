using Cipc.Rules;

namespace Cipc.Grains.Queries;

/// <summary>Estimates the users who are in all of a funnel's first k steps.</summary>
internal sealed class FunnelQueryHandler(SelectionReader reader) : QueryHandler<FunnelQuery, FunnelResult>
{
    public override async Task<FunnelResult> AnswerAsync(FunnelQuery query, CancellationToken cancellationToken)
    {
        query.RequireSteps();
        var (unions, notes) = await reader.ReadUnionsAsync(query.Steps, "a funnel", cancellationToken);
        var counts = Funnel.Estimate(unions);
        var steps = counts.Select((count, i) => CountFigures.Fill(
            new FunnelStep
            {
                Key = query.Steps[i].ToText(),
                ShareOfPrevious = i == 0 ? null : Share(count, counts[i - 1]),
                ShareOfFirst = Share(count, counts[0]),
            },
            count));

        notes.Insert(0, CountNotes.FunnelHasNoOrder);
        int firstUncertain = Array.FindIndex(counts, count => count is { Low: 0, Estimate: > 0 });
        if (counts.Any(count => count.Saturated))
        {
            notes.Add(CountNotes.Saturated(unions[0].Shape));
        }
        else if (firstUncertain >= 0)
        {
            notes.Add($"Step {firstUncertain + 1} is not distinguishable from zero: its interval includes 0.");
        }

        return new FunnelResult { Steps = [.. steps], Notes = [.. notes] };
    }

    private static double? Share(UserCount part, UserCount whole) =>
        whole.Estimate > 0 ? (double?)part.Estimate / whole.Estimate : null;
}
