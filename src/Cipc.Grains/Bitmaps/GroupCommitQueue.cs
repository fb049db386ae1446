namespace Cipc.Grains.Bitmaps;

/// <summary>
/// Commits a reentrant grain's batches one at a time, so that it never has two writes in flight. The newest batch stays open
/// to further merges until its commit starts. It relies on the grain's single thread.
/// </summary>
internal sealed class GroupCommitQueue<TBatch>
    where TBatch : class
{
    // Callers that wait on a hung database each hold a message in memory.
    private const int MaxWaitingMerges = 4096;

    private Task<bool>? _newest;
    private long _mergesTaken;

    // Those of them that no longer wait. The ones in the running batch count only once no batch is behind it.
    private long _mergesPassed;

    /// <summary>The batch that a merge can still join, if any.</summary>
    public TBatch? Open { get; private set; }

    /// <summary>Returns the outcome of the open batch, to which the caller has added its bits.</summary>
    public Task<bool> JoinOpen()
    {
        CountMerge();
        return _newest!;
    }

    /// <summary>Queues a new batch, and returns the outcome of its commit.</summary>
    public Task<bool> StartBatch(TBatch batch, Func<TBatch, Task<bool>> commit)
    {
        CountMerge();
        Open = batch;
        _newest = CommitAfterAsync(_newest, batch, commit);
        return _newest;
    }

    private void CountMerge()
    {
        if (_mergesTaken - _mergesPassed >= MaxWaitingMerges)
        {
            throw new CipcException(ErrorCodes.Overloaded, "Too many merges are waiting for one write. Try again shortly.");
        }

        _mergesTaken++;
    }

    private async Task<bool> CommitAfterAsync(Task? previous, TBatch batch, Func<TBatch, Task<bool>> commit)
    {
        long firstMerge = _mergesTaken;
        if (previous is not null)
        {
            await previous.ConfigureAwait(
                ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
        }

        _mergesPassed = firstMerge;
        if (ReferenceEquals(Open, batch))
        {
            Open = null;
            _mergesPassed = _mergesTaken;
        }

        return await commit(batch);
    }
}
