namespace Cipc.Fault.Tests.Processes;

internal static class CounterLock
{
    /// <summary>Locks a counter's definition and bitmaps, as a delete that hangs would, until the result is disposed.</summary>
    public static Task<IAsyncDisposable> TakeAsync(string database, string counter)
    {
        string lockRows = $"""
            SELECT FROM cipc.cipc_row AS locked, cipc.cipc_row AS definition
            WHERE definition.state_name = 'counter' AND definition.grain_key = 'n/{counter}'
              AND (locked.counter_id = definition.counter_id OR starts_with(locked.grain_key, 'w/' || definition.counter_id))
            ORDER BY locked.grain_key
            FOR UPDATE OF locked
            """;

        // The first does not see rows that are added while it waits for the definition. After that, none can be.
        return Sql.HoldAsync(database, $"{lockRows}; {lockRows}");
    }
}
