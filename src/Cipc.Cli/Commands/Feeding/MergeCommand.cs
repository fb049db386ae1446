using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Files;
using Cipc.Client;
using Cipc.Client.Connections;
using Cipc.Client.Edge;

namespace Cipc.Cli.Commands;

internal sealed class MergeCommand : CipcCommand
{
    private readonly Argument<string[]> _name;
    private readonly Argument<string[]> _files;
    private readonly Option<string?> _region;
    private readonly Option<string?> _at;
    private readonly Option<string[]> _labels;
    private readonly ClusterFlags _cluster;

    public MergeCommand()
        : base(
            "merge",
            "Merge .cipc files, or a spool's .series files, into a counter. It needs no key.",
            "cipc merge site eu.cipc --region eu --at 2026-03-29",
            "cipc merge site cart.cipc --label page=/cart")
    {
        _name = Positional("NAME", "The counter.", ArgumentArity.ExactlyOne);
        _files = Positional("FILE", "The bitmaps, or - for standard input.", ArgumentArity.OneOrMore);
        _region = Text("--region", "R", "The region. [the one in the name of a spool's file, or default]");
        _at = Text(
            "--at", "TIME", "The day or instant when the users were seen. [the one in the name of a spool's file, or now]");
        _labels = Repeated("--label", "NAME=VALUE", "A label that these users share. Repeat it for several.");
        _cluster = new ClusterFlags(this);
    }

    public override async Task RunAsync(CommandContext context)
    {
        var name = context.Counter(_name);
        RegionName? region = context[_region] is null ? null : context.Region(_region);
        var time = context.Time(_at);
        var labels = UsageException.Check(() => LabelSet.Create([.. context.Values(_labels).Select(ReadLabel)]), _labels.Name);
        var cancelled = context.Cancelled;
        var options = _cluster.Fill(new CipcConnectionOptions(), context, new Settings(context));
        await using var cluster = Connection.Open(options, loggers: null);
        var counter = await cluster.CallAsync(api => api.GetAsync(name.Value, cancelled), repeatable: true, cancelled);
        var at = time?.Resolve(counter.Calendar()).First.ToDateTimeOffset();

        // Every file is checked before the first is sent.
        RequireOneCounter(context[_files]);
        Dictionary<Place, CipcBitmap> unions = [];
        foreach (string path in context[_files])
        {
            foreach (var (bitmap, spooled) in Read(path, labels, context.Terminal))
            {
                var place = new Place(
                    Region: region ?? spooled?.Region ?? RegionName.Default,
                    At: at ?? spooled?.At,
                    Labels: spooled is { HasLabels: true } series ? series.Labels : labels);
                var admitted = BitmapFiles.About(path, () => Admit(counter, place, bitmap));
                unions[place] = unions.TryGetValue(place, out var earlier) ? CipcBitmap.Union(earlier, admitted) : admitted;
            }
        }

        foreach (var batch in Batch(name, unions))
        {
            var outcomes = await cluster.MergeAsync(batch, cancelled);
            if (Array.Find(outcomes, outcome => outcome.Code is not null)?.ToError() is { } error)
            {
                throw error;
            }
        }

        context.Terminal.Note($"Merged {context[_files].Length} file(s) into '{name}'.");
    }

    private static Label ReadLabel(string text)
    {
        if (text.Split('=', 2) is not [var name, var value])
        {
            throw Refusal.Invalid("A label has no value. Write it as NAME=VALUE.");
        }

        if (LabelValue.Normalize(value) is null)
        {
            throw Refusal.Invalid($"A value is not valid. Use up to {LabelValue.MaxBytes} bytes, with no control characters.");
        }

        return new Label(name, value);
    }

    private static void RequireOneCounter(string[] paths)
    {
        var counters = paths.Select(path => SpoolFileName.Parse(Path.GetFileName(path))?.Key.Counter).OfType<CounterName>();
        if (counters.Distinct().ToArray() is [var first, var second, ..])
        {
            throw new UsageException($"The files were spooled for both '{first}' and '{second}'. Merge one counter's at a time.");
        }
    }

    /// <summary>A file's bitmaps, each with its key if the file comes from a spool.</summary>
    private static List<(CipcBitmap Bitmap, BitmapKey? Spooled)> Read(string path, LabelSet labels, Terminal terminal)
    {
        if (path.EndsWith(SpoolFileName.SeriesExtension, StringComparison.Ordinal))
        {
            if (!labels.IsEmpty)
            {
                throw new UsageException($"'{path}' has labels of its own. Leave out --label.");
            }

            return RefusedFile.ReadSeries(path).ConvertAll(series => (series.Bitmap, (BitmapKey?)series.Key));
        }

        var bitmap = BitmapFiles.Read(path, terminal);
        if (SpoolFileName.Parse(Path.GetFileName(path)) is not { } name || !name.Describes(bitmap))
        {
            return [(bitmap, null)];
        }

        if (name.Suffix is not null && labels.IsEmpty)
        {
            throw new UsageException(
                $"'{path}' was exported from a series. Give its labels with --label, as index.jsonl lists them, " +
                "or merge the spool's .series file.");
        }

        return [(bitmap, name.Key)];
    }

    private static CipcBitmap Admit(CounterInfo counter, Place place, CipcBitmap bitmap)
    {
        var upload = new Upload(counter, place.Region);
        upload.RequireLabels(place.Labels.ToArray().Select(label => label.Name));
        if (upload.RefusalAt(place.At) is { } refusal)
        {
            throw refusal;
        }

        return upload.Admit(bitmap);
    }

    private static IEnumerable<MergeRequest[]> Batch(CounterName counter, Dictionary<Place, CipcBitmap> unions)
    {
        List<MergeRequest> batch = [];
        int bytes = 0;
        foreach (var (place, bitmap) in unions)
        {
            var merge = new MergeRequest { Counter = counter.Value, Region = place.Region.Value, Bitmap = bitmap.Bytes };
            batch.Add(merge.WithLabels(place.Labels) with { At = place.At });
            bytes += bitmap.Bytes.Length + place.Labels.Text.Length;

            // Half of a request's size leaves space for base64, and for the bitmap that passes the mark.
            if (batch.Count == Limits.MergesPerRequest || bytes >= BatchLimit.MaxRequestBytes / 2)
            {
                yield return [.. batch];
                batch.Clear();
                bytes = 0;
            }
        }

        if (batch.Count > 0)
        {
            yield return [.. batch];
        }
    }

    /// <summary>Where in the counter a bitmap goes. No time stands for now.</summary>
    private readonly record struct Place(RegionName Region, DateTimeOffset? At, LabelSet Labels);
}
