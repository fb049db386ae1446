namespace Cipc.Grains.Bitmaps;

/// <summary>
/// Limits the memory of a silo's active grains by deactivating those that were used longest ago. Orleans collects grains by
/// age alone, and a backfill can activate a million in less time than that.
/// </summary>
internal sealed class IdleGrainLimit(MemoryBudget budget)
{
    // An activation, its entry in the directory, and its key.
    private const int ActivationBytes = 3500;

    private static readonly DeactivationReason Reason =
        new(DeactivationReasonCode.ActivationIdle, "Other grains need the memory.");

    private readonly LinkedList<Entry> _oldestFirst = [];
    private readonly Lock _lock = new();
    private readonly long _maxBytes = budget.IdleGrains;
    private long _bytes;

    /// <summary>Records that a grain was used just now. It passes the result to its next call, or null to its first.</summary>
    public Entry Touch(Entry? entry, IGrainContext grain, int stateBytes)
    {
        entry ??= new Entry(grain);
        List<IGrainContext>? evicted = null;
        lock (_lock)
        {
            Unlink(entry);
            entry.Bytes = ActivationBytes + stateBytes;
            _bytes += entry.Bytes;
            _oldestFirst.AddLast(entry.Node);
            while (_bytes > _maxBytes && _oldestFirst.First?.Value is { } oldest && oldest != entry)
            {
                Unlink(oldest);
                evicted ??= [];
                evicted.Add(oldest.Grain);
            }
        }

        // A grain finishes the calls that it has taken before it goes.
        evicted?.ForEach(oldest => oldest.Deactivate(Reason));
        return entry;
    }

    public void Remove(Entry? entry)
    {
        if (entry is not null)
        {
            lock (_lock)
            {
                Unlink(entry);
            }
        }
    }

    private void Unlink(Entry entry)
    {
        if (entry.Node.List is not null)
        {
            _oldestFirst.Remove(entry.Node);
            _bytes -= entry.Bytes;
        }
    }

    internal sealed class Entry
    {
        public Entry(IGrainContext grain)
        {
            Grain = grain;
            Node = new LinkedListNode<Entry>(this);
        }

        public IGrainContext Grain { get; }

        public LinkedListNode<Entry> Node { get; }

        public int Bytes { get; set; }
    }
}
