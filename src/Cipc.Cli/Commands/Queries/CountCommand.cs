using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;

namespace Cipc.Cli.Commands;

internal sealed class CountCommand : CipcCommand
{
    private readonly Argument<string[]> _names;
    private readonly SelectionFlags _selection;
    private readonly Option<string?> _by;
    private readonly Option<string?> _rolling;
    private readonly Option<string?> _estimator;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public CountCommand()
        : base(
            "count",
            "Count unique users. Several counters, regions or windows are a union, never a sum.",
            "cipc count site --by region",
            "cipc count site app --last 7d --by day",
            "cipc count site --last 90d --rolling 30d --csv")
    {
        _names = Positional("NAME", "The counter, or several under one key.", ArgumentArity.OneOrMore);
        _selection = new SelectionFlags(this);
        _by = Text("--by", "region|hour|day|week|month", "Also count each of these.");
        _rolling = Text("--rolling", "LENGTH", "Also count, for each day, the users of this many days up to it: 30d.");
        _estimator = DeclareEstimator(this);
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this, withCsv: true);
    }

    public static Option<string?> DeclareEstimator(CipcCommand command) =>
        command.Text("--estimator", "ml|cipc|pc", "How to read the bitmap. [cipc for the paper's single bitmap, and otherwise ml]");

    public override async Task RunAsync(CommandContext context)
    {
        var query = new CountQuery(_selection.Read(context, context.Counters(_names)))
        {
            By = context.Choice<GroupBy>(_by),
            Rolling = context.Length(_rolling, "dw"),
            Estimator = context.Choice<Estimator>(_estimator),
        };
        await using var admin = _cluster.Admin(context);
        var result = await admin.CountAsync(query, context.Cancelled);
        string? pending = result.Pending switch
        {
            [] => null,
            { Length: <= 8 } few => $"Pending: {string.Join(", ", few)}.",
            var many => $"Pending: {many[0]}, {many[1]} and later windows.",
        };
        CountView.Print(context, _output, result, query.Rolling is null ? $"{query.By}" : $"{query.Rolling} up to", pending);
    }
}
