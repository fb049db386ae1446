using Cipc.Grains.Bitmaps;
using Cipc.Rules;

namespace Cipc.Grains.Queries;

/// <summary>Estimates the users in both of two selections, and in only one.</summary>
internal sealed class OverlapQueryHandler(SelectionResolver resolver, BitmapIndex index)
    : QueryHandler<OverlapQuery, OverlapResult>
{
    public override async Task<OverlapResult> AnswerAsync(OverlapQuery query, CancellationToken cancellationToken)
    {
        var first = await resolver.ResolveAsync(query.A, needsTime: false, 0, cancellationToken);
        var second = await resolver.ResolveAsync(query.B, needsTime: false, 0, cancellationToken);
        first.RequireUnsealed("an overlap");
        second.RequireUnsealed("an overlap");
        SelectionResolver.RequireSameKey(first.Counters[0], second.Counters[0]);
        var shape = first.Shape.Coarsest(second.Shape);
        var overlap = Overlap.Estimate(
            await new BitmapCursor(index, first.Cells, cancellationToken).UnionWhileAsync(shape, _ => true),
            await new BitmapCursor(index, second.Cells, cancellationToken).UnionWhileAsync(shape, _ => true));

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
}
