using System.CommandLine;

namespace Cipc.Cli.Arguments;

/// <summary>The flags that narrow counters to some regions and time.</summary>
internal sealed class SelectionFlags(CipcCommand command)
{
    private readonly Option<string[]> _regions = command.List("--region", "R", "Only this region. Repeat it for several.");
    private readonly Option<string?> _from = command.Text(
        "--from", "T", "The first day (2026-03-29, in the counter's zone) or instant.");
    private readonly Option<string?> _to = command.Text("--to", "T", "The last day or instant, included.");
    private readonly Option<string?> _last = command.Text(
        "--last", "LENGTH", "Hours, days or weeks up to and including now, or --to: 24h, 7d, 4w.");

    public CounterSelection Read(CommandContext call, params string[] counters) => call[_from] is not null && call[_last] is not null
        ? throw new UsageException("--from and --last both say where the range starts. Give one of them.")
        : new(counters)
        {
            Regions = call.Regions(_regions),
            From = call.Time(_from),
            To = call.Time(_to),
            Last = call.Length(_last, "hdw"),
        };
}
