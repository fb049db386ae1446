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

    public override async Task RunAsync(CommandContext call)
    {
        var selection = _selection.Read(call, call.Counters(_names));
        await using var admin = _cluster.Admin(call);
        var exported = await _file.WriteAsync(call, async stream =>
        {
            var bitmap = await admin.ExportAsync(selection, call.Cancelled);
            await stream.WriteAsync(bitmap.ToBytes(call[_plain] ? BitmapEncoding.Plain : BitmapEncoding.Packed));
            return bitmap;
        });
        call.Terminal.Note(
            $"Exported a {(exported.Epsilon is null ? "" : "sealed ")}{exported.Shape} bitmap under key id {exported.KeyId}.");
    }
}
