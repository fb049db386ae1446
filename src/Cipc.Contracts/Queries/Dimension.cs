namespace Cipc;

/// <summary>What a count is broken down by: the region, a period, or a label.</summary>
/// <param name="Name">As it is written: <c>region</c>, <c>day</c>, <c>page</c>.</param>
/// <param name="Unit">The region or period, or null for a label.</param>
internal sealed record Dimension(string Name, GroupBy? Unit)
{
    public bool IsLabel => Unit is null;

    public bool IsPeriod => Unit is not (null or GroupBy.Region);

    /// <summary>The dimensions of a query, outermost first: none, one or two.</summary>
    public static Dimension[] Of(CountQuery query)
    {
        if (query.By is { } by)
        {
            if (query.Dimensions.Length > 0)
            {
                throw Refusal.Invalid("By and Dimensions both say how to group the count. Set one of them.");
            }

            return [Of(EnumText.RequireDefined(by, "by"))];
        }

        var dimensions = Array.ConvertAll(query.Dimensions, Parse);
        Limits.Require("The number of dimensions in 'by'", dimensions.Length, 2, "Filter on the others.");
        if (dimensions is [var outer, var inner] && (outer == inner || (outer.IsPeriod && inner.IsPeriod)))
        {
            throw Refusal.Invalid("'by' names one dimension twice. Use two different ones, of which at most one is a period.");
        }

        return dimensions;
    }

    public static Dimension Parse(string? text)
    {
        string name = text?.Trim().ToLowerInvariant() ?? "";
        foreach (var unit in Enum.GetValues<GroupBy>())
        {
            if (name == EnumText.Of(unit))
            {
                return Of(unit);
            }
        }

        if (!LabelName.IsValid(name))
        {
            throw Refusal.Invalid("'by' must be one of: region, hour, day, week, month, or the name of a label.");
        }

        return new Dimension(name, Unit: null);
    }

    public override string ToString() => Name;

    private static Dimension Of(GroupBy unit) => new(EnumText.Of(unit), unit);
}
