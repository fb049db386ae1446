using Cipc.Client.Connections;

namespace Cipc.Client.Edge;

/// <summary>A cluster that an edge delivers to: its home, or a mirror.</summary>
internal sealed class Destination
{
    public const int HomeIndex = 0;
    public const string HomeName = "home";

    private volatile CipcException? _sendFailure;

    /// <summary>Its place in the edge's list of destinations, and in each segment's positions.</summary>
    public required int Index { get; init; }

    public required string Name { get; init; }

    public required Connection Connection { get; init; }

    public required TimeSpan RequestTimeout { get; init; }

    public required RefusedStore Refused { get; init; }

    /// <summary>What a mirror lacks that the edge no longer has. Home has none: nothing is given up for it in this way.</summary>
    public SyncGap? Gap { get; init; }

    /// <summary>Which counters may go to a mirror. Home has none.</summary>
    public MirrorGate? Gate { get; init; }

    /// <summary>The counters that a mirror is restricted to. None stands for all.</summary>
    public HashSet<CounterName> Counters { get; init; } = [];

    public bool IsHome => Index == HomeIndex;

    /// <summary>What messages call it.</summary>
    public string Title => IsHome ? "the cluster" : $"the mirror {Name}";

    /// <summary>Why the last attempt to send failed, or null if it did not.</summary>
    public CipcException? SendFailure
    {
        get => _sendFailure;
        set => _sendFailure = value;
    }

    /// <summary>False if the counter's bitmaps are certainly not for this destination.</summary>
    public bool MayWant(CounterName counter) =>
        (Counters.Count == 0 || Counters.Contains(counter)) && Gate?.IsKnownSealed(counter) != true;
}
