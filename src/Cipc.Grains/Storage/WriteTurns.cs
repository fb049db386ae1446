namespace Cipc.Grains.Storage;

/// <summary>Queues a silo's writes in front of the database, which lets only so many writers work at once.</summary>
internal sealed class WriteTurns(int writers) : IDisposable
{
    // Past this, callers have given up, and waiting longer only holds memory.
    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(30);

    private readonly SemaphoreSlim _free = new(writers);

    /// <summary>Runs a write on the thread pool, as SQLite's driver blocks its thread.</summary>
    public async Task<T> RunAsync<T>(Func<Task<T>> write)
    {
        if (!await _free.WaitAsync(MaxWait).ConfigureAwait(ConfigureAwaitOptions.ForceYielding))
        {
            throw new CipcException(ErrorCodes.Overloaded, "The database is too far behind on writes. Try again shortly.");
        }

        try
        {
            return await write().ConfigureAwait(false);
        }
        finally
        {
            _free.Release();
        }
    }

    public void Dispose() => _free.Dispose();
}
