using System.Collections.Concurrent;

namespace Cipc.Client.Edge;

/// <summary>The bitmaps that one destination has refused, kept out of the way of the others. Thread-safe.</summary>
internal abstract class RefusedStore(TimeProvider time)
{
    // Concurrent, so that describing the store never waits behind a write to disk.
    private readonly ConcurrentDictionary<RefusedGroup, Entry> _entries = new();
    private readonly Lock _changing = new();
    private long _bytes;

    public long Bytes => Volatile.Read(ref _bytes);

    public int Count => _entries.Sum(entry => entry.Value.Bitmaps);

    /// <summary>How many of the bitmaps the edge still retries.</summary>
    public int RetryingCount => _entries.Where(IsRetried).Sum(entry => entry.Value.Bitmaps);

    public RefusedGroup[] Groups => [.. _entries.Select(entry => entry.Key)];

    /// <summary>The groups that the edge still retries, oldest window first.</summary>
    public RefusedGroup[] Retrying =>
        [.. _entries.Where(IsRetried).Select(entry => entry.Key).OrderBy(group => group.Name.Key.Quarter)];

    /// <summary>The most that keeping these bitmaps can add to <see cref="Bytes"/>.</summary>
    public abstract long CostOf(List<PendingBitmap> bitmaps);

    /// <summary>The group's file, or null if it is kept in memory.</summary>
    public abstract string? PathOf(RefusedGroup group);

    /// <summary>The bitmaps of a group, or none if it is gone.</summary>
    public abstract IEnumerable<PendingBitmap> Read(RefusedGroup group);

    /// <summary>ORs bitmaps into their group. In the spool, they are durable when this returns.</summary>
    public void Keep(RefusedGroup group, List<PendingBitmap> bitmaps)
    {
        lock (_changing)
        {
            var now = time.GetUtcNow();
            var (count, bytes) = Write(group, Unite(Read(group), bitmaps), now);
            Track(group, new Entry(count, bytes, now));
        }
    }

    public void Remove(RefusedGroup group)
    {
        lock (_changing)
        {
            Delete(group);
            Track(group, entry: null);
        }
    }

    /// <summary>Removes and returns everything.</summary>
    public List<PendingBitmap> TakeAll()
    {
        lock (_changing)
        {
            var groups = Groups;
            List<PendingBitmap> bitmaps = [.. groups.SelectMany(Read)];
            Array.ForEach(groups, Remove);
            return bitmaps;
        }
    }

    /// <summary>Forgets the files that an operator has dealt with and removed.</summary>
    public void Review()
    {
        foreach (var group in Groups)
        {
            lock (_changing)
            {
                if (PathOf(group) is { } path && !File.Exists(path))
                {
                    Track(group, entry: null);
                }
            }
        }
    }

    /// <summary>Replaces the group's bitmaps, and returns their number and the space that they take.</summary>
    protected abstract (int Count, long Bytes) Write(RefusedGroup group, IEnumerable<PendingBitmap> bitmaps, DateTimeOffset now);

    protected abstract void Delete(RefusedGroup group);

    protected void Track(RefusedGroup group, Entry? entry)
    {
        Interlocked.Add(ref _bytes, (entry?.Bytes ?? 0) - (_entries.GetValueOrDefault(group)?.Bytes ?? 0));
        if (entry is null)
        {
            _entries.TryRemove(group, out _);
        }
        else
        {
            _entries[group] = entry;
        }
    }

    // What is held passes through as a stream, so that memory follows the new bitmaps and not the size of the group.
    private static IEnumerable<PendingBitmap> Unite(IEnumerable<PendingBitmap> held, List<PendingBitmap> added)
    {
        var union = new BitmapAccumulator();
        added.ForEach(union.Add);
        foreach (var bitmap in held)
        {
            if (union.Contains(bitmap.Key))
            {
                union.Add(bitmap);
            }
            else
            {
                yield return bitmap;
            }
        }

        foreach (var bitmap in union.ToList())
        {
            yield return bitmap;
        }
    }

    private bool IsRetried(KeyValuePair<RefusedGroup, Entry> entry) =>
        entry.Key.RetryCode is not null && time.GetUtcNow() - entry.Value.RefusedAt < RefusedGroup.RetryTime;

    /// <summary>How many bitmaps a group has, the space that they take, and when it last gained one.</summary>
    protected sealed record Entry(int Bitmaps, long Bytes, DateTimeOffset RefusedAt);
}
