using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Rules;

namespace Cipc.Cli.Commands;

internal sealed class ListCommand : CipcCommand
{
    private readonly Option<string?> _search;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public ListCommand()
        : base("list", "List the counters.", "cipc list", "cipc list --search site --json")
    {
        _search = Text("--search", "TEXT", "Only the names that contain this.");
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this);
    }

    public override async Task RunAsync(CommandContext call)
    {
        await using var admin = _cluster.Admin(call);
        var counters = await admin.ListAsync(call[_search], call.Cancelled).ToArrayAsync(call.Cancelled);
        _output.Print(
            call,
            new CounterPage { Counters = counters },
            () => TextTable.Write(
                call.Terminal,
                ["Name", "Window", "Shape", TextTable.Right + "Regions", "Key id", ""],
                counters.Select(counter => new[]
                {
                    counter.Name, CounterView.Window(counter), counter.Shape.ToString(),
                    Figures.Number(counter.KnownRegions.Length), counter.KeyId,
                    counter.Epsilon is null ? "" : "sealed",
                })),
            notes: counters is [] && call[_search] is null
                ? ["There are no counters yet. Make one with 'cipc create NAME'."]
                : []);
    }
}
