using Cipc.Grains.Storage;
using Orleans.Concurrency;

namespace Cipc.Grains.Bitmaps;

/// <summary>
/// The paper's counter: it holds one bitmap and nothing else, and ORs into it. It is reentrant, so the merges that arrive
/// during a write gather into one batch and share the next. Pending bits stay in their batch, apart from the stored ones, and
/// are dropped if its write fails.
/// </summary>
[GrainType("cipc.bitmap")]
[Reentrant]
[CollectionAgeLimit(Minutes = 10)]
internal sealed class BitmapGrain(RowBatcher rows, IdleGrainLimit idleGrains, ExceptionTranslator translator)
    : Grain, IBitmapGrain
{
    // One attempt finds that the row is not as remembered, and one stores. More need a second activation or a deletion.
    private const int MaxAttempts = 4;

    private readonly GroupCommitQueue<Batch> _queue = new();
    private IdleGrainLimit.Entry? _idleEntry;

    // The row as last seen. It is only a guess, which every write checks. A new grain guesses that there is no row.
    private StoredRow? _row;

    public Task<bool> MergeAsync(CheckedBitmap partial, CounterVersion counter)
    {
        if (_queue.Open is { } batch && batch.Counter == counter)
        {
            batch.Cells.Or(partial.Cells);
            return _queue.JoinOpen();
        }

        return _queue.StartBatch(new Batch(partial.KeyId, partial.Cells.Copy(), counter), CommitAsync);
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        idleGrains.Remove(_idleEntry);
        return Task.CompletedTask;
    }

    /// <summary>
    /// Writes even if no bit is new. Only a commit shows that the database still has the bits, and waits for its standby.
    /// </summary>
    private async Task<bool> CommitAsync(Batch batch)
    {
        string key = this.GetPrimaryKeyString();
        try
        {
            for (int attempt = 0; attempt < MaxAttempts; attempt++)
            {
                var write = new RowWrite(RowKind.Bitmap, key, _row?.Version, UnionWithStored(batch), batch.Counter);
                if (await rows.WriteAsync(write) is [true])
                {
                    _row = write.Result;
                    return true;
                }

                _row = (await rows.ReadAsync(RowKind.Bitmap, key))[0];
                if (_row?.Version == write.ExpectedVersion)
                {
                    // The row was as expected, so the obstacle is the counter or a lock.
                    return false;
                }
            }

            return false;
        }
        catch (Exception error)
        {
            // A damaged row must not be remembered, or the grain would never find out that it has been deleted.
            _row = null;
            throw translator.Translate(error);
        }
        finally
        {
            _idleEntry = idleGrains.Touch(_idleEntry, GrainContext, _row?.Payload.Length ?? 0);
        }
    }

    private byte[] UnionWithStored(Batch batch)
    {
        if (_row is null)
        {
            return batch.Cells.ToBitmap(batch.KeyId).Bytes;
        }

        var union = DamagedRowException.Adopt(_row, _row.Payload).ToCells();
        int storedCells = union.Count;
        union.Or(batch.Cells);
        return union.Count == storedCells ? _row.Payload : union.ToBitmap(batch.KeyId).Bytes;
    }

    /// <summary>The union of the merges that share a write. All were checked against the same version of the counter.</summary>
    private sealed record Batch(KeyId KeyId, CellSet Cells, CounterVersion Counter);
}
