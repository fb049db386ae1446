using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;

namespace Cipc.Cli.Commands;

internal sealed class FunnelCommand : CipcCommand
{
    private readonly Argument<string[]> _sides;
    private readonly SelectionFlags _selection;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public FunnelCommand()
        : base(
            "funnel",
            "Estimate the users who are in the first step, in the first two, and so on, in whatever order they came.",
            "cipc funnel visits signups purchases --last 30d",
            "cipc funnel site 'site{page=/cart}' 'site{page=/paid}'")
    {
        _sides = Positional("SIDE", $"2 to {Limits.FunnelSteps} steps, each as {SelectionText.Syntax}", ArgumentArity.OneOrMore);
        _selection = new SelectionFlags(this);
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this, withCsv: true);
    }

    public override async Task RunAsync(CommandContext context)
    {
        string[] sides = context[_sides];
        var query = new FunnelQuery(Array.ConvertAll(sides, side => _selection.ReadSide(context, side)));
        UsageException.Check(query.RequireSteps);
        await using var admin = _cluster.Admin(context);
        var result = await admin.FunnelAsync(query, context.Cancelled);
        _output.Print(context, result, () => WriteTable(context.Terminal, sides, result), () => CsvRows(result), result.Notes);
    }

    private static void WriteTable(Terminal terminal, string[] sides, FunnelResult result)
    {
        var steps = result.Steps;
        string[] headers = ["Step", .. CountCells.Headers, ">Of previous", ">Of first"];
        List<string[]> rows = [];
        foreach (var (index, step) in steps.Index())
        {
            string ofPrevious = index == 0 ? "" : CountCells.Share(step, steps[index - 1], decimals: 1);
            string ofFirst = index == 0 ? "" : CountCells.Share(step, steps[0], decimals: 1);
            rows.Add([sides[index], .. CountCells.Table(step), ofPrevious, ofFirst]);
        }

        var bars = new Bars(terminal, headers, rows, steps);
        TextTable.Write(terminal, [.. headers, ""], rows.Zip(steps, (row, step) => (string[])[.. row, bars.For(step)]));
    }

    private static IEnumerable<object?[]> CsvRows(FunnelResult result)
    {
        yield return ["key", .. CountCells.CsvHeaders, "shareOfPrevious", "shareOfFirst"];
        foreach (var step in result.Steps)
        {
            yield return [step.Key, .. CountCells.Csv(step), step.ShareOfPrevious, step.ShareOfFirst];
        }
    }
}
