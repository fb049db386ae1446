using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Cli.Servers;
using Cipc.Client;
using Cipc.Input;
using Cipc.Rules;
using Cipc.Silo.Hosting;

namespace Cipc.Cli.Commands;

internal sealed class TallyCommand : CipcCommand
{
    private const string CounterName = "tally";

    private readonly Argument<string[]> _files;
    private readonly Option<string?> _by;
    private readonly Option<string?> _timeZone;
    private readonly Option<string?> _estimator;
    private readonly InputFlags _input = new(forCounter: true);
    private readonly ShapeFlags _shape;
    private readonly KeyFlag _key;
    private readonly OutputFlags _output;

    public TallyCommand()
        : base(
            "tally",
            "Count the users in files, through a cluster that lives only for this command.",
            "cipc tally eu=eu.log us=us.log",
            "cipc tally events.csv --column user --time-column time --by day")
    {
        _files = Positional(
            "[REGION=]FILE", "The files, each with its region. Standard input by default.", ArgumentArity.ZeroOrMore);
        _by = Text("--by", "region|hour|day|week|month", "What to break the count down by. [region]");
        _timeZone = Text("--time-zone", "ZONE", "The IANA zone of hours and days. [UTC]");
        _estimator = CountCommand.DeclareEstimator(this);
        _input.AddTo(this);
        _shape = new ShapeFlags(this);
        _key = new KeyFlag(this);
        _output = new OutputFlags(this, withCsv: true);
    }

    public override async Task RunAsync(CommandContext context)
    {
        // The silo is put together on another thread while the files are read.
        await using var cluster = new ThrowawayCluster();
        var by = context.Choice<GroupBy>(_by) ?? GroupBy.Region;
        var shape = _shape.Read(context);
        var estimator = UsageException.Check(() => Estimation.Resolve(shape, context.Choice<Estimator>(_estimator)));
        var regions = context[_files].DefaultIfEmpty("-").Select(SplitRegion).ToLookup(file => file.Region, file => file.Path);
        var key = _key.Find(context) ?? ThrowawayKey(context.Terminal);
        var definition = new CounterDefinition
        {
            KeyId = key.Id.ToString(),
            Bitmaps = shape.Bitmaps,
            Bits = shape.Bits,
            Window = by switch { GroupBy.Region => WindowSize.None, GroupBy.Hour => WindowSize.Hour, _ => WindowSize.Day },
            TimeZone = UsageException.Check(() => WindowCalendar.FindZone(context[_timeZone] ?? "UTC").Id, _timeZone.Name),
        };
        var query = new CountQuery(CounterName)
        {
            By = by,
            Estimator = estimator,
            Regions = [.. regions.Select(files => files.Key.Value)],
        };

        var reading = new FileReading(context, _input.Bind(context.Parsed), new ReadTarget(key, shape, definition.Calendar()));
        using var reads = new RegionReads();
        foreach (var files in regions)
        {
            reads.Add(files.Key, reading.Read([.. files]));
        }

        var result = await CountInClusterAsync(cluster, definition, key, reads, query, context.Cancelled);

        // The other notes are about a cluster that lives on, such as regions that have sent nothing.
        var shown = result.Saturated ? result : result with { Notes = [] };
        CountView.Print(context, _output, shown, query, Overcount(result, by));
        context.Terminal.Note(reads.Tally.Summary);
    }

    private static async Task<CountResult> CountInClusterAsync(
        ThrowawayCluster cluster,
        CounterDefinition definition,
        CipcKey key,
        RegionReads reads,
        CountQuery query,
        CancellationToken cancellationToken)
    {
        using var interruption = new Interruption(cancellationToken);
        var grains = await cluster.StartAsync(interruption.Token);
        await using var admin = new CipcAdmin(new CipcConnectionOptions { GrainFactory = grains });
        var counter = await admin.CreateAsync(CounterName, definition, interruption.Token);
        List<Task> uploads = [];
        foreach (var (region, read) in reads.ByRegion)
        {
            var options = new CipcEdgeOptions { Key = key, GrainFactory = grains };
            uploads.Add(new Upload(counter, region).SendAsync(options, read.AllBitmaps, interruption.Token));
        }

        await Task.WhenAll(uploads);
        return await admin.CountAsync(query, interruption.Token);
    }

    private static (RegionName Region, string Path) SplitRegion(string argument)
    {
        // A path may hold '=' itself, as partitioned exports do.
        if (File.Exists(argument) || argument.Split('=', 2) is not [var region, var path])
        {
            return (RegionName.Default, argument);
        }

        return (UsageException.Check(() => RegionName.Parse(region)), path);
    }

    private static CipcKey ThrowawayKey(Terminal terminal)
    {
        terminal.Note(
            "There is no key, so this run uses a throwaway key, and its estimates differ a little from the next run's.");
        return CipcKey.Generate();
    }

    private static string? Overcount(CountResult result, GroupBy by)
    {
        if (result.Groups.Length < 2 || result.Estimate is not (> 0 and var total))
        {
            return null;
        }

        double sum = result.Groups.Sum(group => (double)(group.Estimate ?? group.Low));
        return $"Adding up the {EnumText.Of(by)}s would give {Figures.Number(sum)}, " +
            $"which is {Figures.Percent(Math.Abs(sum - total) / total)} too {(sum < total ? "few" : "many")}.";
    }

    private sealed class RegionReads : IDisposable
    {
        public Dictionary<RegionName, ReadResult> ByRegion { get; } = [];

        public RecordTally Tally { get; } = new();

        public void Add(RegionName region, ReadResult read)
        {
            ByRegion[region] = read;
            Tally.Add(read.Tally);
        }

        public void Dispose()
        {
            foreach (var read in ByRegion.Values)
            {
                read.Dispose();
            }
        }
    }
}
