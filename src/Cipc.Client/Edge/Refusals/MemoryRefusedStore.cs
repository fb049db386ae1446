using System.Collections.Concurrent;

namespace Cipc.Client.Edge;

/// <summary>The refused bitmaps of an edge that has no spool.</summary>
internal sealed class MemoryRefusedStore(TimeProvider time) : RefusedStore(time)
{
    private readonly ConcurrentDictionary<RefusedGroup, List<PendingBitmap>> _groups = new();

    public override long CostOf(List<PendingBitmap> bitmaps) => bitmaps.Sum(bitmap => (long)bitmap.MemoryBytes);

    public override string? PathOf(RefusedGroup group) => null;

    public override IEnumerable<PendingBitmap> Read(RefusedGroup group) => _groups.GetValueOrDefault(group) ?? [];

    protected override (int Count, long Bytes) Write(RefusedGroup group, IEnumerable<PendingBitmap> bitmaps, DateTimeOffset now)
    {
        List<PendingBitmap> kept = [.. bitmaps];
        _groups[group] = kept;
        return (kept.Count, CostOf(kept));
    }

    protected override void Delete(RefusedGroup group) => _groups.TryRemove(group, out _);
}
