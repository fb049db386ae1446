using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;

namespace Cipc.Cli.Commands;

internal sealed class SealCommand : CipcCommand
{
    private readonly Argument<string[]> _name;
    private readonly Option<string?> _to;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public SealCommand()
        : base(
            "seal",
            "Add noise to a sealed counter's closed windows, permanently. They then accept no more merges.",
            "cipc seal clinic --to 2026-03-29")
    {
        _name = Positional("NAME", "The counter.", ArgumentArity.ExactlyOne);
        _to = Text("--to", "DATE", "The last day or instant to seal. [all windows that have ended]");
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this);
    }

    public override async Task RunAsync(CommandContext context)
    {
        await using var admin = _cluster.Admin(context);
        var counter = await admin.SealAsync(context.Counter(_name).Value, context.Time(_to), context.Cancelled);
        string summary = $"Sealed in '{counter.Name}': {CounterView.Sealed(counter)}.";
        string spent = FormattableString.Invariant($"A person in k sealed bitmaps spends k·{counter.Epsilon} of privacy.");
        _output.Print(context, counter, () => context.Terminal.Out.WriteLine(summary), notes: [spent]);
    }
}
