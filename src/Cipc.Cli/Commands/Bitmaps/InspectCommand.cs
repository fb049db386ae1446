using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Files;
using Cipc.Cli.Output;

namespace Cipc.Cli.Commands;

internal sealed class InspectCommand : CipcCommand
{
    private readonly Argument<string[]> _files;
    private readonly Option<string?> _estimator;
    private readonly OutputFlags _output;

    public InspectCommand()
        : base("inspect", "Count the union of .cipc files. It needs no cluster and no key.", "cipc inspect eu.cipc us.cipc")
    {
        _files = Positional("FILE", "The bitmaps, or - for standard input.", ArgumentArity.OneOrMore);
        _estimator = CountCommand.DeclareEstimator(this);
        _output = new OutputFlags(this, withCsv: true);
    }

    public override Task RunAsync(CommandContext context)
    {
        var (union, _, notes) = BitmapFiles.Unite(context[_files], context.Choice<Estimator>(_estimator), context.Terminal);
        string facts = $"Shape {union.Shape}, key id {union.KeyId}, estimator {EnumText.Of(union.Estimator)}.";
        CountView.Print(context, _output, union.ToResult([], notes), new CountQuery(), facts);
        return Task.CompletedTask;
    }
}
