using System.CommandLine;

namespace Cipc.Cli.Arguments;

/// <summary>The flags that break a count down.</summary>
internal sealed class GroupFlags(CipcCommand command, string? defaultText = null)
{
    private readonly Option<string[]> _by = command.List(
        "--by",
        "A[,B]",
        "Also count each region, hour, day, week or month, or each value of a label. Two break each other down." +
        (defaultText is null ? "" : $" [{defaultText}]"));
    private readonly Option<string?> _top = command.Text(
        "--top", "N", $"List only this many of a label's values, most users first. [{Limits.DefaultTop}]");

    public bool HasBy(CommandContext context) => context[_by].Length > 0;

    /// <summary>Without <c>--by</c>, the query keeps the dimensions that it has.</summary>
    public CountQuery Apply(CommandContext context, CountQuery query)
    {
        var grouped = query with { Dimensions = HasBy(context) ? context[_by] : query.Dimensions, Top = context.Int32(_top) };
        var dimensions = UsageException.Check(() => Dimension.Of(grouped), _by.Name);
        if (grouped.Top is < 1 or > Limits.GroupsPerAnswer)
        {
            throw new UsageException($"--top must be from 1 to {Limits.GroupsPerAnswer}.");
        }

        if (grouped.Top is not null && !dimensions.Any(dimension => dimension.IsLabel))
        {
            throw new UsageException("--top ranks the values of a label. Name one in --by, as in --by page.");
        }

        return grouped;
    }
}
