using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Client;
using Cipc.Input;
using Cipc.Rules;

namespace Cipc.Cli.Commands;

internal sealed class AddCommand : CipcCommand
{
    private readonly Argument<string[]> _name;
    private readonly Argument<string[]> _files;
    private readonly Option<string?> _region;
    private readonly InputFlags _input = new(withTimes: true);
    private readonly KeyFlag _key;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public AddCommand()
        : base(
            "add",
            "Hash the identifiers in files, and merge their bitmaps into a counter.",
            "cipc add site access.log --region eu",
            "cipc add site events.csv --column user --time-column time")
    {
        _name = Positional("NAME", "The counter.", ArgumentArity.ExactlyOne);
        _files = Positional("FILE", "The files. Standard input by default.", ArgumentArity.ZeroOrMore);
        _region = Text("--region", "R", "The region. [default]");
        _input.AddTo(this);
        _key = new KeyFlag(this);
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this);
    }

    public override async Task RunAsync(CommandContext call)
    {
        var (name, region, settings) = (call.Counter(_name), call.Region(_region), _input.Bind(call.Parsed));
        var key = _key.Read(call);
        await using var admin = _cluster.Admin(call);
        var upload = new Upload(await admin.GetAsync(name.Value, call.Cancelled), region);
        var read = IdentifierReader.Read(call[_files], settings, upload.Target(key), call.InputConsole, call.Cancelled);

        var refusals = read.Bitmaps.Select(timed => upload.RefusalAt(timed.At)).ToArray();
        if (refusals.OfType<CipcException>().ToArray() is [var first, ..] refused)
        {
            bool some = refused.Length < refusals.Length;
            call.Terminal.Note(settings.SkipBad && some
                ? $"Skipped {Figures.Number(refused.Length)} window(s) that the counter refuses. {first.Message}"
                : throw new CipcException(
                    first.Code,
                    $"{first.Message} Nothing was merged{(some ? "; --skip-bad merges the other windows" : "")}.",
                    first));
        }

        TimedBitmap[] bitmaps = [.. read.Bitmaps.Where((_, i) => refusals[i] is null)];
        await upload.SendAsync(
            _cluster.Fill(new CipcEdgeOptions { Key = key }, call, new Settings(call)), bitmaps, call.Cancelled);
        _output.Print(call, new { read.Records, read.SkippedEmpty, read.SkippedBad, Bitmaps = bitmaps.Length }, () => { });
        call.Terminal.Note($"Merged {Figures.Number(bitmaps.Length)} bitmap(s) into '{name}', region '{region}'.", read.Summary);
    }
}
