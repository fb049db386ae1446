using Cipc.Client.Connections;
using Microsoft.Extensions.Logging;

namespace Cipc.Client.Edge;

/// <summary>Makes an edge's destinations from its options.</summary>
internal sealed class DestinationFactory(CipcEdgeOptions options, Spool? spool, EdgeReporter reporter, ILoggerFactory? loggers)
{
    private readonly TimeProvider _time = options.TimeProvider;

    /// <summary>The home cluster, and then the mirrors.</summary>
    public Destination[] Create()
    {
        var home = new Destination
        {
            Index = Destination.HomeIndex,
            Name = Destination.HomeName,
            Connection = Connection.Open(options, loggers, _time),
            RequestTimeout = options.RequestTimeout,
            Refused = OpenRefused(spool?.Folder),
        };
        if (options.Mirrors.Count == 0)
        {
            return [home];
        }

        var gate = new MirrorGate(home, spool?.Folder, _time, reporter);
        return [home, .. options.Mirrors.Select((mirror, i) => CreateMirror(mirror, index: i + 1, gate))];
    }

    private Destination CreateMirror(CipcMirrorOptions mirror, int index, MirrorGate gate)
    {
        string name = mirror.ResolveName();
        string? folder = spool is null ? null : Spool.FolderOf(spool.Folder, name);
        return new Destination
        {
            Index = index,
            Name = name,
            Connection = Connection.Open(mirror, loggers, _time),
            RequestTimeout = mirror.RequestTimeout,
            Refused = OpenRefused(folder),
            Gap = new SyncGap(name, folder, _time, reporter),
            Gate = gate,
            Counters = [.. mirror.Counters.Select(CounterName.Parse)],
        };
    }

    private RefusedStore OpenRefused(string? folder) => folder is null
        ? new MemoryRefusedStore(_time)
        : new FolderRefusedStore(Path.Combine(folder, Spool.RefusedFolderName), spool!.Damaged, _time);
}
