using Cipc.Grains.Storage;
using Orleans.Concurrency;

namespace Cipc.Grains.Bitmaps;

/// <summary>
/// Holds one bitmap and nothing else. It is reentrant, so the merges that arrive during a write gather into one batch
/// and share the next. Pending bits stay in their batch, apart from the stored ones, and are dropped if its write fails.
/// </summary>
[GrainType("cipc.bitmap")]
[Reentrant]
[CollectionAgeLimit(Minutes = 10)]
internal sealed class BitmapGrain : Grain, IBitmapGrain
{
    // Callers that wait on a hung database each hold a message in memory.
    private const int MaxMergesPerBatch = 4096;

    private readonly StoredRow<CipcBitmap> _row;
    private readonly ClusterClock _clock;
    private Task _lastInLine = Task.CompletedTask;
    private Batch? _gathering;

    public BitmapGrain(RowStore store, ClusterClock clock)
    {
        _row = new StoredRow<CipcBitmap>(store, RowKeys.BitmapState, GrainContext.GrainId, CipcBitmap.Adopt);
        _clock = clock;
    }

    public Task MergeAsync(CipcBitmap partial, DateTimeOffset? expiresAt)
    {
        var batch = _gathering ?? new Batch(partial.KeyId, new BitPlanes(partial.Shape), expiresAt);
        if (++batch.Merges > MaxMergesPerBatch)
        {
            throw new CipcException(
                ErrorCodes.Overloaded, "Too many merges are waiting for one bitmap's write. Try again shortly.");
        }

        partial.OrInto(batch.Planes);
        _gathering = batch;
        return batch.Stored ??= EnqueueAsync(() => CommitAsync(batch));
    }

    public Task<CipcBitmap?> ReadAsync(int listedVersion) =>
        _row.IsAt(listedVersion) ? Task.FromResult(_row.Value) : RefreshAsync();

    public Task SealAsync(CipcBitmap empty, double epsilon) =>
        EnqueueAsync(() => UpdateAsync(stored => stored?.Epsilon is null ? Noise.Seal(stored ?? empty, epsilon) : stored));

    public Task RestoreSealedAsync(CipcBitmap noised, bool onlyCheck) => EnqueueAsync(() => UpdateAsync(stored =>
        stored is null ? (onlyCheck ? null : noised)
        : stored.Equals(noised) ? stored
        : throw new CipcException(
            ErrorCodes.Conflict,
            "A sealed window of the backup holds other bits in this cluster, and noised bitmaps cannot be joined. " +
            "Restore into a cluster without this counter.")));

    public Task ClearAsync() => EnqueueAsync(async () =>
    {
        await _row.DeleteAsync();
        DeactivateOnIdle();
    });

    // Another activation may have written since this one read, so a version that differs is settled by the database.
    private async Task<CipcBitmap?> RefreshAsync()
    {
        CipcBitmap? stored = null;
        await EnqueueAsync(async () => stored = await _row.ReadAsync(refresh: true));
        return stored;
    }

    private async Task CommitAsync(Batch batch)
    {
        _gathering = null;
        await UpdateAsync(stored => HasExpired(batch) ? stored : Combine(stored, batch));

        // A sweep may have listed the rows just before this write, so the writer clears up after itself.
        if (HasExpired(batch))
        {
            await _row.DeleteAsync();
            throw new CipcException(
                ErrorCodes.WindowExpired, "The window expired while the merge was under way. Drop the bitmap.");
        }
    }

    private static CipcBitmap? Combine(CipcBitmap? stored, Batch batch)
    {
        if (stored?.Epsilon is not null)
        {
            throw new CipcException(ErrorCodes.WindowSealed, "The window is sealed and takes no more merges. Send them sooner.");
        }

        var union = stored?.ToPlanes() ?? new BitPlanes(batch.Planes.Shape);
        int before = BitPlanes.CountBits(union.Words);
        union.Or(batch.Planes);
        return BitPlanes.CountBits(union.Words) == before ? stored : CipcBitmap.From(batch.KeyId, union);
    }

    private bool HasExpired(Batch batch) => _clock.Time.GetUtcNow() >= batch.ExpiresAt;

    private Task<CipcBitmap?> UpdateAsync(Func<CipcBitmap?, CipcBitmap?> change) =>
        _row.UpdateAsync(change, bitmap => bitmap.Bytes);

    /// <summary>Runs work on the row after all that came before it, so that only one write is ever in flight.</summary>
    private Task EnqueueAsync(Func<Task> work)
    {
        return _lastInLine = RunAfterAsync(_lastInLine);

        async Task RunAfterAsync(Task previous)
        {
            await previous.ConfigureAwait(
                ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
            await work();
        }
    }

    private sealed record Batch(KeyId KeyId, BitPlanes Planes, DateTimeOffset? ExpiresAt)
    {
        public int Merges { get; set; }

        public Task? Stored { get; set; }
    }
}
