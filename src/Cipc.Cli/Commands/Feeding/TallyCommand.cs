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
    private readonly InputFlags _input = new(withTimes: true);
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

    public override async Task RunAsync(CommandContext call)
    {
        var by = call.Choice<GroupBy>(_by) ?? GroupBy.Region;
        var shape = _shape.Read(call);
        var estimator = UsageException.Check(() => Estimation.Resolve(shape, call.Choice<Estimator>(_estimator)));
        var regions = call[_files].DefaultIfEmpty("-").Select(SplitRegion).ToLookup(file => file.Region, file => file.Path);
        var key = _key.Find(call) ?? ThrowawayKey(call.Terminal);
        var definition = new CounterDefinition
        {
            KeyId = key.Id.ToString(),
            Bitmaps = shape.Bitmaps,
            Bits = shape.Bits,
            Window = by switch { GroupBy.Region => WindowSize.None, GroupBy.Hour => WindowSize.Hour, _ => WindowSize.Day },
            TimeZone = UsageException.Check(() => WindowCalendar.FindZone(call[_timeZone] ?? "UTC").Id, _timeZone.Name),
        };

        var target = new ReadTarget(key, shape, definition.Calendar());
        var reads = regions.ToDictionary(
            files => files.Key,
            files => IdentifierReader.Read([.. files], _input.Bind(call.Parsed), target, call.InputConsole, call.Cancelled));
        var query = new CountQuery(CounterName)
        {
            By = by,
            Estimator = estimator,
            Regions = [.. reads.Keys.Select(region => region.Value)],
        };
        var result = await CountInClusterAsync(definition, key, reads, query, call.Cancelled);
        CountView.Print(
            call,
            _output,
            result with { Notes = [.. result.Notes.Where(_ => result.Saturated)] },
            by.ToString(),
            Overcount(result, by));
        call.Terminal.Note(
            new ReadResult(
                [],
                reads.Values.Sum(read => read.Records),
                reads.Values.Sum(read => read.SkippedEmpty),
                reads.Values.Sum(read => read.SkippedBad)).Summary);
    }

    private static async Task<CountResult> CountInClusterAsync(
        CounterDefinition definition,
        CipcKey key,
        Dictionary<RegionName, ReadResult> reads,
        CountQuery query,
        CancellationToken cancellationToken)
    {
        using var interruption = new Interruption(cancellationToken);
        await using var cluster = new ThrowawayCluster();
        var grains = await cluster.StartAsync(interruption.Token);
        await using var admin = new CipcAdmin(new CipcConnectionOptions { GrainFactory = grains });
        var counter = await admin.CreateAsync(CounterName, definition, interruption.Token);
        await Task.WhenAll(reads.Select(read =>
            new Upload(counter, read.Key).SendAsync(
                new CipcEdgeOptions { Key = key, GrainFactory = grains }, read.Value.Bitmaps, interruption.Token)));
        return await admin.CountAsync(query, interruption.Token);
    }

    // A path may hold '=' itself, as partitioned exports do.
    private static (RegionName Region, string Path) SplitRegion(string argument) =>
        !File.Exists(argument) && argument.Split('=', 2) is [var region, var path]
            ? (UsageException.Check(() => RegionName.Parse(region)), path)
            : (RegionName.Default, argument);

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
}
