using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Rules;

namespace Cipc.Cli.Commands;

internal sealed class OverlapCommand : CipcCommand
{
    private readonly Argument<string[]> _a;
    private readonly Argument<string[]> _b;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public OverlapCommand()
        : base(
            "overlap",
            "Estimate the users in both of two counters, regions or ranges, and in only one.",
            "cipc overlap site@eu site@us",
            "cipc overlap site:2026-03-01..2026-03-31 app:2026-04-01..2026-04-30")
    {
        _a = Positional("A", "NAME[@REGION][:FROM..TO]", ArgumentArity.ExactlyOne);
        _b = Positional("B", "The other side, written the same way.", ArgumentArity.ExactlyOne);
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this, withCsv: true);
    }

    public override async Task RunAsync(CommandContext context)
    {
        var (a, b) = UsageException.Check(() => (CounterSelection.Parse(context[_a][0]), CounterSelection.Parse(context[_b][0])));
        await using var admin = _cluster.Admin(context);
        var result = await admin.OverlapAsync(a, b, context.Cancelled);
        (string Label, CountFigures Count)[] rows =
            [("Both", result.Both), ($"Only {context[_a][0]}", result.OnlyA), ($"Only {context[_b][0]}", result.OnlyB)];
        _output.Print(
            context,
            result,
            () => TextTable.Write(
                context.Terminal,
                ["", TextTable.Right + "Users", "95% interval"],
                rows.Select(row => new[] { row.Label, Figures.Users(row.Count), Figures.Interval(row.Count) })),
            () => CountView.CsvRows([("both", result.Both), ("onlyA", result.OnlyA), ("onlyB", result.OnlyB)]),
            result.Notes);
    }
}
