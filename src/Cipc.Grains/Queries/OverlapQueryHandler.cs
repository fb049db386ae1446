using Cipc.Rules;

namespace Cipc.Grains.Queries;

/// <summary>Estimates the users in both of two selections, and in only one.</summary>
internal sealed class OverlapQueryHandler(SelectionReader reader) : QueryHandler<OverlapQuery, OverlapResult>
{
    public override async Task<OverlapResult> AnswerAsync(OverlapQuery query, CancellationToken cancellationToken)
    {
        var (unions, notes) = await reader.ReadUnionsAsync([query.A, query.B], "an overlap", cancellationToken);
        var overlap = Overlap.Estimate(unions[0], unions[1]);
        if (overlap.Both.Saturated || overlap.OnlyA.Saturated || overlap.OnlyB.Saturated)
        {
            notes.Add(CountNotes.Saturated(unions[0].Shape));
        }
        else if (overlap.Both.Low == 0)
        {
            notes.Add("The overlap is not distinguishable from zero: its interval includes 0.");
        }

        return new OverlapResult
        {
            Both = CountFigures.Of(overlap.Both),
            OnlyA = CountFigures.Of(overlap.OnlyA),
            OnlyB = CountFigures.Of(overlap.OnlyB),
            Notes = [.. notes],
        };
    }
}
