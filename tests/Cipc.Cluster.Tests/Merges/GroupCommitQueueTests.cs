using Cipc.Grains.Bitmaps;

namespace Cipc.Cluster.Tests.Merges;

public sealed class GroupCommitQueueTests
{
    // On the thread pool, a commit that ends starts the next on the same thread, as in a grain.
    [Fact]
    public Task Only_merges_that_still_wait_count_against_the_limit() => Task.Run(() =>
    {
        var queue = new GroupCommitQueue<TaskCompletionSource<bool>>();
        Queue<TaskCompletionSource<bool>> commits = new();
        void StartBatch()
        {
            var commit = new TaskCompletionSource<bool>();
            commits.Enqueue(commit);
            _ = queue.StartBatch(commit, batch => batch.Task);
        }

        // Two batches are always behind the one that runs.
        StartBatch();
        StartBatch();
        for (int round = 0; round < 10_000; round++)
        {
            StartBatch();
            commits.Dequeue().SetResult(true);
        }

        Refused.With(ErrorCodes.Overloaded, () => Array.ForEach(new int[4096], _ => StartBatch()), "Too many merges");
    });
}
