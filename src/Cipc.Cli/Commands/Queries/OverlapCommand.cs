using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;

namespace Cipc.Cli.Commands;

internal sealed class OverlapCommand : CipcCommand
{
    private readonly Argument<string[]> _a;
    private readonly Argument<string[]> _b;
    private readonly SelectionFlags _selection;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public OverlapCommand()
        : base(
            "overlap",
            "Estimate the users in both of two counters, regions, ranges or filters, and in only one.",
            "cipc overlap site@eu site@us",
            "cipc overlap 'site{page=/cart}' 'site{page=/paid}' --where country=DE --last 7d",
            "cipc overlap site:2026-03-01..2026-03-31 app:2026-04-01..2026-04-30")
    {
        _a = Positional("A", $"One side, as {SelectionText.Syntax}", ArgumentArity.ExactlyOne);
        _b = Positional("B", "The other side, written the same way.", ArgumentArity.ExactlyOne);
        _selection = new SelectionFlags(this);
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this, withCsv: true);
    }

    public override async Task RunAsync(CommandContext context)
    {
        string a = context[_a][0];
        string b = context[_b][0];
        var sideA = _selection.ReadSide(context, a);
        var sideB = _selection.ReadSide(context, b);
        await using var admin = _cluster.Admin(context);
        var result = await admin.OverlapAsync(sideA, sideB, context.Cancelled);
        string[][] rows =
        [
            ["Both", .. CountCells.Table(result.Both)],
            [$"Only {a}", .. CountCells.Table(result.OnlyA)],
            [$"Only {b}", .. CountCells.Table(result.OnlyB)],
        ];
        _output.Print(
            context,
            result,
            () => TextTable.Write(context.Terminal, ["", .. CountCells.Headers], rows),
            () => CountCells.CsvRows([("both", result.Both), ("onlyA", result.OnlyA), ("onlyB", result.OnlyB)]),
            result.Notes);
    }
}
