using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Files;
using Cipc.Client.Edge;

namespace Cipc.Cli.Commands;

internal sealed class MergeCommand : CipcCommand
{
    private readonly Argument<string[]> _name;
    private readonly Argument<string[]> _files;
    private readonly Option<string?> _region;
    private readonly Option<string?> _at;
    private readonly ClusterFlags _cluster;

    public MergeCommand()
        : base(
            "merge", "Merge .cipc files into a counter. It needs no key.", "cipc merge site eu.cipc --region eu --at 2026-03-29")
    {
        _name = Positional("NAME", "The counter.", ArgumentArity.ExactlyOne);
        _files = Positional("FILE", "The bitmaps, or - for standard input.", ArgumentArity.OneOrMore);
        _region = Text("--region", "R", "The region. [the one in the name of a spool's file, or default]");
        _at = Text(
            "--at", "TIME", "The day or instant when the users were seen. [the one in the name of a spool's file, or now]");
        _cluster = new ClusterFlags(this);
    }

    public override async Task RunAsync(CommandContext call)
    {
        var (name, givenRegion, givenAt) = (call.Counter(_name), call.Region(_region), call.Time(_at));
        await using var admin = _cluster.Admin(call);
        var counter = await admin.GetAsync(name.Value, call.Cancelled);
        var at = givenAt?.Resolve(counter.Calendar()).First.ToDateTimeOffset();

        // Every file is checked before the first is sent.
        Dictionary<(RegionName Region, DateTimeOffset? At), CipcBitmap> unions = [];
        CounterName? spooledFor = null;
        foreach (string path in call[_files])
        {
            var bitmap = BitmapFiles.Read(path, call.Terminal);
            var spooled = BitmapKey.Of(Path.GetFileName(path), bitmap);
            if (spooled is { Counter: var meant } && meant != (spooledFor ??= meant))
            {
                throw new UsageException(
                    $"The files were spooled for both '{spooledFor}' and '{meant}'. Merge one counter's at a time.");
            }

            var place = (Region: call[_region] is null ? spooled?.Region ?? givenRegion : givenRegion, At: at ?? spooled?.At);
            var upload = new Upload(counter, place.Region);
            bitmap = BitmapFiles.About(
                path, () => upload.RefusalAt(place.At) is { } refusal ? throw refusal : upload.Admit(bitmap));
            unions[place] = unions.TryGetValue(place, out var earlier) ? CipcBitmap.Union(earlier, bitmap) : bitmap;
        }

        foreach (var (place, bitmap) in unions)
        {
            await admin.MergeAsync(name.Value, bitmap, place.Region.Value, place.At, call.Cancelled);
        }

        call.Terminal.Note($"Merged {call[_files].Length} file(s) into '{name}'.");
    }
}
