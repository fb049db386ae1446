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
    private int _waitingMerges;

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
        if (_waitingMerges == MaxWaitingMerges)
        {
            throw new CipcException(ErrorCodes.Overloaded, "Too many merges are waiting for one write. Try again shortly.");
        }

        _waitingMerges++;
    }

    private async Task<bool> CommitAfterAsync(Task? previous, TBatch batch, Func<TBatch, Task<bool>> commit)
    {
        if (previous is not null)
        {
            await previous.ConfigureAwait(
                ConfigureAwaitOptions.ContinueOnCapturedContext | ConfigureAwaitOptions.SuppressThrowing);
        }

        if (ReferenceEquals(Open, batch))
        {
            Open = null;
            _waitingMerges = 0;
        }

        return await commit(batch);
    }
}
