using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;

namespace Cipc.Cli.Commands;

internal sealed class ShowCommand : CipcCommand
{
    private readonly Argument<string[]> _name;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public ShowCommand()
        : base("show", "Show a counter's definition and regions.", "cipc show site")
    {
        _name = Positional("NAME", "The counter.", ArgumentArity.ExactlyOne);
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this);
    }

    public override async Task RunAsync(CommandContext context)
    {
        await using var admin = _cluster.Admin(context);
        var counter = await admin.GetAsync(context.Counter(_name).Value, context.Cancelled);
        _output.Print(context, counter, () => CounterView.Write(context.Terminal, counter));
    }
}
