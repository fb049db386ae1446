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

    public CounterSelection Read(CommandContext context, params string[] counters)
    {
        if (context[_from] is not null && context[_last] is not null)
        {
            throw new UsageException("--from and --last both say where the range starts. Give one of them.");
        }

        return new CounterSelection(counters)
        {
            Regions = context.Regions(_regions),
            From = context.Time(_from),
            To = context.Time(_to),
            Last = context.Length(_last, "hdw"),
        };
    }
}
