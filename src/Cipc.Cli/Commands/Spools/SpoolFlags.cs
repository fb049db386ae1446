using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Client.Edge;

namespace Cipc.Cli.Commands;

/// <summary>The flags that choose a spool, and some of the refused bitmaps in it.</summary>
internal sealed class SpoolFlags(CipcCommand command)
{
    private readonly Option<string?> _spool = command.Text(
        "--spool", "DIR", "The edge's spool. [CIPC_SPOOL, or cipc/spool-REGION in your data folder]");
    private readonly Option<string?> _region = command.Text(
        "--region", "R", "The region of the edge, if it uses its default spool. [CIPC_REGION, or default]");
    private readonly Option<string[]> _counters = command.List("--counter", "NAME", "Only this counter. Repeat it for several.");
    private readonly Option<string?> _destination = command.Text(
        "--destination", "NAME", $"Only what this mirror refused, or '{Destination.HomeName}' for the home cluster.");

    public RefusedFile[] Select(CommandContext context)
    {
        var settings = new Settings(context);
        var region = UsageException.Check(() => RegionName.Parse(settings[_region]), _region.Name);
        var counters = UsageException.Check(() => Array.ConvertAll(context[_counters], CounterName.Parse), _counters.Name);
        string spool = settings[_spool] ?? UserFolders.Spool(context.Terminal, region);
        if (!Directory.Exists(Path.Combine(spool, Spool.RefusedFolderName)))
        {
            throw Refusal.Invalid($"There is no spool in {spool} that you may read. Give the edge's --spool or --region.");
        }

        string? destination = context[_destination]?.ToLowerInvariant();
        string[] destinations = [Destination.HomeName, .. Spool.MirrorsIn(spool)];
        if (destination is not null && !destinations.Contains(destination))
        {
            throw new UsageException($"{_destination.Name} must be one of: {string.Join(", ", destinations)}.");
        }

        return
        [
            .. RefusedFile.AllIn(spool)
                .Where(file => counters.Length == 0 || counters.Contains(file.Key.Counter))
                .Where(file => destination is null || destination == (file.Mirror ?? Destination.HomeName)),
        ];
    }
}
