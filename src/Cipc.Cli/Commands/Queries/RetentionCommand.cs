using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Rules;

namespace Cipc.Cli.Commands;

internal sealed class RetentionCommand : CipcCommand
{
    private const string UnsureMark = "~";

    private readonly Argument<string[]> _name;
    private readonly Option<string?> _by;
    private readonly Option<string?> _periods;
    private readonly SelectionFlags _selection;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public RetentionCommand()
        : base(
            "retention",
            "Show how many users of each period were seen again 1, 2, ... periods later.",
            "cipc retention site --by week --last 8w")
    {
        _name = Positional("NAME", "The counter.", ArgumentArity.ExactlyOne);
        _by = Text("--by", "day|week|month", "The period. [day]");
        _periods = Text("--periods", "N", "How many later periods to follow each one for. [12]");
        _selection = new SelectionFlags(this);
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this, withCsv: true);
    }

    public override async Task RunAsync(CommandContext context)
    {
        var query = new RetentionQuery(_selection.Read(context, context.Counter(_name).Value));
        query = query with { By = context.Choice<GroupBy>(_by) ?? query.By, Periods = context.Int32(_periods) ?? query.Periods };
        if (query.By is GroupBy.Region or GroupBy.Hour)
        {
            throw new UsageException("'--by' must be one of: day, week, month.");
        }

        await using var admin = _cluster.Admin(context);
        var result = await admin.RetentionAsync(query, context.Cancelled);
        _output.Print(context, result, () => WriteTable(context.Terminal, result), () => CsvRows(result), result.Notes);
    }

    private static void WriteTable(Terminal terminal, RetentionResult result)
    {
        int later = result.Cohorts.Select(cohort => cohort.Returned.Length).DefaultIfEmpty().Max();
        TextTable.Write(
            terminal,
            [
                result.By.ToString(),
                TextTable.Right + "Users",
                .. Enumerable.Range(1, later).Select(period => $"{TextTable.Right}+{period}"),
            ],
            result.Cohorts.Select(
                cohort => (string[])[cohort.Key, Figures.Users(cohort), .. cohort.Returned.Select(cell => Cell(cohort, cell))]));
        if (result.Cohorts.Any(cohort => cohort.Returned.Any(IsUnsure)))
        {
            terminal.Out.WriteLine($"{Environment.NewLine}{UnsureMark} cannot be told from zero. --csv gives every interval.");
        }
    }

    private static bool IsUnsure(CountGroup returned) => returned is { Low: 0, High: > 0 };

    private static string Cell(RetentionCohort cohort, CountGroup returned) =>
        (IsUnsure(returned) ? UnsureMark : "") + Figures.Users(returned)
        + (returned.Estimate is { } back && cohort.Estimate is > 0 and var users
            ? $" ({Figures.Percent((double)back / users, 0)})"
            : "");

    // A cohort's own users stand as the row that is 0 periods later.
    private static IEnumerable<object?[]> CsvRows(RetentionResult result) =>
    [
        ["cohort", "later", "key", "estimate", "low", "high", "saturated"],
        .. result.Cohorts.SelectMany(cohort => cohort.Returned.Prepend(cohort).Select(
            (cell, later) => new object?[] { cohort.Key, later, cell.Key, cell.Estimate, cell.Low, cell.High, cell.Saturated })),
    ];
}
