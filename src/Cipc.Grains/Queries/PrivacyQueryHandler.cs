using Cipc.Grains.Bitmaps;
using Cipc.Rules;

namespace Cipc.Grains.Queries;

/// <summary>Says what someone holding a selection's bitmaps and the key could learn.</summary>
internal sealed class PrivacyQueryHandler(SelectionResolver resolver, BitmapIndex index)
    : QueryHandler<PrivacyQuery, PrivacyReport>
{
    public override async Task<PrivacyReport> AnswerAsync(PrivacyQuery query, CancellationToken cancellationToken)
    {
        var selection = query.Selection with { Counters = [query.Selection.SingleCounter().Value] };
        var selected = await resolver.ResolveAsync(selection, needsTime: false, lookBackDays: 0, cancellationToken);
        var total = new RunningUnion(selected.KeyId, selected.Shape, selected.IsSealed, estimator: null);
        await new BitmapCursor(index, selected.Cells, cancellationToken).TakeWhileAsync(_ => true, total.Add);
        var report = PrivacyWording.Report(total, selected.Counters[0].Info.Epsilon);
        return report with { Notes = [.. report.Notes, .. selected.Notes] };
    }
}
