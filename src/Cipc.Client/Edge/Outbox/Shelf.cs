using System.Collections.Concurrent;

namespace Cipc.Client.Edge;

/// <summary>
/// Holds one bitmap for each slot, in memory or in a folder. Thread-safe. What is put is ORed into what is there, and a
/// parcel is removed only if its slot has gained nothing since it was read.
/// </summary>
internal abstract class Shelf
{
    // Concurrent, so that describing the shelf never waits behind a write to disk.
    private readonly ConcurrentDictionary<Slot, Entry> _entries = new();
    private readonly Lock _lock = new();
    private long _bytes;
    private long _revision;

    public long Bytes => Volatile.Read(ref _bytes);

    /// <summary>
    /// Returns false, and changes nothing, if that would take more than <paramref name="roomBytes"/> of further room.
    /// </summary>
    public bool TryPut(Parcel parcel, long roomBytes)
    {
        lock (_lock)
        {
            var held = Read(parcel.Slot);
            var union = held is null ? parcel.Bitmap : CipcBitmap.Union(held.Bitmap, parcel.Bitmap);
            if (union.Equals(held?.Bitmap))
            {
                return true;
            }

            if (SizeOf(union) - (held is null ? 0 : SizeOf(held.Bitmap)) > Math.Max(0, roomBytes))
            {
                return false;
            }

            Store(parcel.Slot, union);
            Track(parcel.Slot, union, held?.Since ?? parcel.Since, parcel.Since);
            return true;
        }
    }

    /// <summary>The slots that are held now, longest waiting first.</summary>
    public Slot[] Slots() => [.. _entries.ToArray().OrderBy(entry => entry.Value.Since).Select(entry => entry.Key)];

    /// <summary>Reads the slots that are held when the enumeration starts, each when its turn comes.</summary>
    public IEnumerable<Parcel> Parcels()
    {
        foreach (var slot in Slots())
        {
            if (Read(slot) is { } parcel)
            {
                yield return parcel;
            }
        }
    }

    public void Remove(Parcel parcel)
    {
        lock (_lock)
        {
            if (!_entries.TryGetValue(parcel.Slot, out var entry))
            {
                return;
            }

            if (entry.Revision == parcel.Revision)
            {
                Delete(parcel.Slot);
                Forget(parcel.Slot);
            }
            else
            {
                // A busy slot may never be empty, but what it held when it was read waits no longer.
                _entries[parcel.Slot] = entry with { Since = entry.NewestSince };
            }
        }
    }

    public Backlog Describe() =>
        _entries.Aggregate(default(Backlog), (sum, entry) => sum + new Backlog(1, entry.Value.Bytes, entry.Value.Since));

    protected abstract long SizeOf(CipcBitmap bitmap);

    /// <summary>Returns null if the bitmap is gone.</summary>
    protected abstract CipcBitmap? Load(Slot slot);

    protected abstract void Store(Slot slot, CipcBitmap bitmap);

    protected abstract void Delete(Slot slot);

    protected void Track(Slot slot, CipcBitmap bitmap, DateTimeOffset since, DateTimeOffset newestSince)
    {
        Volatile.Write(ref _bytes, _bytes + SizeOf(bitmap) - (_entries.GetValueOrDefault(slot)?.Bytes ?? 0));
        _entries[slot] = new Entry(SizeOf(bitmap), since, newestSince, ++_revision);
    }

    protected Parcel? Read(Slot slot)
    {
        lock (_lock)
        {
            if (_entries.TryGetValue(slot, out var entry) && Load(slot) is { } bitmap)
            {
                return new Parcel(slot, bitmap, entry.Since, entry.Revision);
            }

            Forget(slot);
            return null;
        }
    }

    private void Forget(Slot slot)
    {
        if (_entries.TryRemove(slot, out var entry))
        {
            Volatile.Write(ref _bytes, _bytes - entry.Bytes);
        }
    }

    private sealed record Entry(long Bytes, DateTimeOffset Since, DateTimeOffset NewestSince, long Revision);
}
