namespace Cipc.Fault.Tests.Processes;

internal static class CommitWaits
{
    /// <summary>
    /// Cancels every commit's wait for a synchronous standby, as a driver's timeout or an operator does. PostgreSQL then reports
    /// success with only a warning, although the standby has nothing.
    /// </summary>
    /// <returns>How many were waiting.</returns>
    public static Task<long> CancelAsync(PostgresServer primary) => Sql.ReadAsync<long>(
        primary.Maintenance, "SELECT count(pg_cancel_backend(pid)) FROM pg_stat_activity WHERE wait_event = 'SyncRep'");

    /// <summary>Goes on cancelling until the work has ended, and returns its result.</summary>
    public static async Task<T> CancelDuringAsync<T>(PostgresServer primary, Task<T> work)
    {
        while (!work.IsCompleted)
        {
            await CancelAsync(primary);
            await Task.WhenAny(work, Task.Delay(200));
        }

        return await work;
    }
}
