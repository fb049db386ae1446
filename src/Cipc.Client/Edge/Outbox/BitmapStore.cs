using System.Collections.Concurrent;

namespace Cipc.Client.Edge;

/// <summary>
/// Holds one bitmap for each slot, in memory or in a folder. Thread-safe. What is put is ORed into what is there, and a
/// pending is removed only if its slot has gained nothing since it was read.
/// </summary>
internal abstract class BitmapStore
{
    // Concurrent, so that describing the store never waits behind a write to disk.
    private readonly ConcurrentDictionary<BitmapKey, Entry> _entries = new();
    private readonly Lock _lock = new();
    private long _bytes;
    private long _revision;

    public long Bytes => Volatile.Read(ref _bytes);

    /// <summary>
    /// Returns false, and changes nothing, if that would take more than <paramref name="roomBytes"/> of further room.
    /// </summary>
    public bool TryPut(PendingBitmap pending, long roomBytes)
    {
        lock (_lock)
        {
            var held = Read(pending.Key);
            var union = held is null ? pending.Bitmap : CipcBitmap.Union(held.Bitmap, pending.Bitmap);
            if (union.Equals(held?.Bitmap))
            {
                return true;
            }

            if (SizeOf(union) - (held is null ? 0 : SizeOf(held.Bitmap)) > Math.Max(0, roomBytes))
            {
                return false;
            }

            Store(pending.Key, union);
            Track(pending.Key, union, held?.Since ?? pending.Since, pending.Since);
            return true;
        }
    }

    /// <summary>The slots that are held now, longest waiting first.</summary>
    public BitmapKey[] Keys() => [.. _entries.ToArray().OrderBy(entry => entry.Value.Since).Select(entry => entry.Key)];

    /// <summary>Reads the slots that are held when the enumeration starts, each when its turn comes.</summary>
    public IEnumerable<PendingBitmap> ReadAll()
    {
        foreach (var slot in Keys())
        {
            if (Read(slot) is { } pending)
            {
                yield return pending;
            }
        }
    }

    public void Remove(PendingBitmap pending)
    {
        lock (_lock)
        {
            if (!_entries.TryGetValue(pending.Key, out var entry))
            {
                return;
            }

            if (entry.Revision == pending.Revision)
            {
                Delete(pending.Key);
                Forget(pending.Key);
            }
            else
            {
                // A busy slot may never be empty, but what it held when it was read waits no longer.
                _entries[pending.Key] = entry with { Since = entry.NewestSince };
            }
        }
    }

    public Backlog Describe() =>
        _entries.Aggregate(default(Backlog), (sum, entry) => sum + new Backlog(1, entry.Value.Bytes, entry.Value.Since));

    protected abstract long SizeOf(CipcBitmap bitmap);

    /// <summary>Returns null if the bitmap is gone.</summary>
    protected abstract CipcBitmap? Load(BitmapKey slot);

    protected abstract void Store(BitmapKey slot, CipcBitmap bitmap);

    protected abstract void Delete(BitmapKey slot);

    protected void Track(BitmapKey slot, CipcBitmap bitmap, DateTimeOffset since, DateTimeOffset newestSince)
    {
        Volatile.Write(ref _bytes, _bytes + SizeOf(bitmap) - (_entries.GetValueOrDefault(slot)?.Bytes ?? 0));
        _entries[slot] = new Entry(SizeOf(bitmap), since, newestSince, ++_revision);
    }

    protected PendingBitmap? Read(BitmapKey slot)
    {
        lock (_lock)
        {
            if (_entries.TryGetValue(slot, out var entry) && Load(slot) is { } bitmap)
            {
                return new PendingBitmap(slot, bitmap, entry.Since, entry.Revision);
            }

            Forget(slot);
            return null;
        }
    }

    private void Forget(BitmapKey slot)
    {
        if (_entries.TryRemove(slot, out var entry))
        {
            Volatile.Write(ref _bytes, _bytes - entry.Bytes);
        }
    }

    private sealed record Entry(long Bytes, DateTimeOffset Since, DateTimeOffset NewestSince, long Revision);
}
