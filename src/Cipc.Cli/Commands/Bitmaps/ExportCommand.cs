using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Files;

namespace Cipc.Cli.Commands;

internal sealed class ExportCommand : CipcCommand
{
    private readonly Argument<string[]> _names;
    private readonly OutputFile _file;
    private readonly Option<bool> _plain;
    private readonly SelectionFlags _selection;
    private readonly ClusterFlags _cluster;

    public ExportCommand()
        : base(
            "export",
            "Write the union of a counter's bitmaps to a .cipc file.",
            "cipc export site --region eu --last 30d -o eu.cipc")
    {
        _names = Positional("NAME", "The counter, or several.", ArgumentArity.OneOrMore);
        _file = new OutputFile(this);
        _plain = SketchCommand.DeclarePlain(this);
        _selection = new SelectionFlags(this);
        _cluster = new ClusterFlags(this);
    }

    public override async Task RunAsync(CommandContext context)
    {
        var selection = _selection.Read(context, context.Counters(_names));
        var encoding = context[_plain] ? BitmapEncoding.Plain : BitmapEncoding.Packed;
        await using var admin = _cluster.Admin(context);
        var exported = await _file.WriteAsync(context, async stream =>
        {
            var bitmap = await admin.ExportAsync(selection, context.Cancelled);
            await stream.WriteAsync(bitmap.ToBytes(encoding));
            return bitmap;
        });
        string kind = exported.Epsilon is null ? $"{exported.Shape}" : $"sealed {exported.Shape}";
        context.Terminal.Note($"Exported a {kind} bitmap under key id {exported.KeyId}.");
    }
}
