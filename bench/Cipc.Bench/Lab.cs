using Cipc.Testing;

namespace Cipc.Bench;

/// <summary>
/// What the workloads share: the published program, a scratch folder and one PostgreSQL with its default durability.
/// </summary>
internal sealed class Lab(string program, bool isQuick) : IAsyncDisposable
{
    // Enough that neither side waits for the disk to read, or for a checkpoint.
    private readonly Lazy<Task<PostgresServer>> _postgres =
        new(() => PostgresServer.StartAsync("shared_buffers=1GB", "max_wal_size=8GB"));

    public string Program { get; } = program;

    /// <summary>Whether to do less work and fewer rounds. That serves for tuning, and not for figures to publish.</summary>
    public bool IsQuick { get; } = isQuick;

    public TempFolder Folder { get; } = new();

    public int Size(int full, int quick) => IsQuick ? quick : full;

    /// <summary>Makes an empty PostgreSQL database, and returns its connection string.</summary>
    public async Task<string> NewDatabaseAsync()
    {
        var postgres = await _postgres.Value;
        return await postgres.CreateDatabaseAsync();
    }

    /// <summary>A silo on the given PostgreSQL database, or on a new one.</summary>
    public async Task<Silo> StartSiloAsync(string? database = null)
    {
        var silo = new Silo(Program, database ?? await NewDatabaseAsync());
        await silo.StartAsync();
        return silo;
    }

    public async Task<Silo> StartSqliteSiloAsync()
    {
        var silo = new Silo(Program, Folder[$"data-{Guid.NewGuid():N}"]) { IsOnSqlite = true };
        await silo.StartAsync();
        return silo;
    }

    public async ValueTask DisposeAsync()
    {
        if (_postgres.IsValueCreated)
        {
            var postgres = await _postgres.Value;
            await postgres.DisposeAsync();
        }

        Folder.Dispose();
    }
}
