using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Files;
using Cipc.Input;
using NodaTime;

namespace Cipc.Cli.Commands;

internal sealed class SketchCommand : CipcCommand
{
    private readonly Argument<string[]> _files;
    private readonly OutputFile _file;
    private readonly Option<bool> _plain;
    private readonly InputFlags _input = new(withTimes: false);
    private readonly ShapeFlags _shape;
    private readonly KeyFlag _key;

    public SketchCommand()
        : base(
            "sketch",
            "Hash the identifiers in files into a .cipc file. It needs no cluster.",
            "cipc sketch users.txt -o users.cipc")
    {
        _files = Positional("FILE", "The files. Standard input by default.", ArgumentArity.ZeroOrMore);
        _file = new OutputFile(this);
        _plain = DeclarePlain(this);
        _input.AddTo(this);
        _shape = new ShapeFlags(this);
        _key = new KeyFlag(this);
    }

    public static Option<bool> DeclarePlain(CipcCommand command) => command.Switch("--plain", "Write the plain encoding, not the packed one.");

    public override async Task RunAsync(CommandContext call)
    {
        var shape = _shape.Read(call);
        _file.RequireNotAmong(call, call[_files]);
        var read = await _file.WriteAsync(call, async stream =>
        {
            var target = new ReadTarget(_key.Read(call), shape, new WindowCalendar(WindowSize.None, DateTimeZone.Utc));
            var result = IdentifierReader.Read(call[_files], _input.Bind(call.Parsed), target, call.InputConsole, call.Cancelled);
            await stream.WriteAsync(
                result.Bitmaps[0].Bitmap.ToBytes(call[_plain] ? BitmapEncoding.Plain : BitmapEncoding.Packed));
            return result;
        });
        call.Terminal.Note(read.Summary);
    }
}
