using Cipc.Grains.Counters;

namespace Cipc.Grains.Queries;

internal enum FilterResult
{
    NoMatch,

    /// <summary>No match, but only because a value counts as other. Its users may belong in the answer.</summary>
    HiddenByOther,

    Match,
}

/// <summary>A selection's filters, as a test on a series' labels.</summary>
internal sealed class SeriesFilter
{
    private readonly LabelCondition[] _conditions;

    private SeriesFilter(LabelCondition[] conditions) => _conditions = conditions;

    public bool IsEmpty => _conditions.Length == 0;

    public IEnumerable<string> Labels => _conditions.Select(condition => condition.Name);

    /// <summary>Refuses a filter on a label that any of the counters lacks.</summary>
    public static SeriesFilter Parse(CounterSelection selection, Counter[] counters)
    {
        Limits.Require("The number of filters", selection.Where.Length, Limits.FiltersPerQuery, "Use a prefix, or fewer.");
        var filter = new SeriesFilter(LabelCondition.Of(selection.Where.Select(LabelFilter.ParseForLabel)));
        foreach (string label in filter.Labels)
        {
            Array.ForEach(counters, counter => counter.RequireLabel(label));
        }

        return filter;
    }

    public FilterResult Test(LabelSet labels)
    {
        var result = FilterResult.Match;
        foreach (var condition in _conditions)
        {
            var state = labels.Find(condition.Name, out var value);
            if (state == LabelState.Other)
            {
                result = FilterResult.HiddenByOther;
            }
            else if (state == LabelState.Missing || !condition.Matches(value))
            {
                return FilterResult.NoMatch;
            }
        }

        return result;
    }
}
