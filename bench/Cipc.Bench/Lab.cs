using Cipc.Testing;

namespace Cipc.Bench;

/// <summary>
/// What the workloads share: the published program, a scratch folder and one PostgreSQL with its default durability.
/// </summary>
internal sealed class Lab(string program) : IAsyncDisposable
{
    private readonly Lazy<Task<PostgresServer>> _postgres =
        new(() => PostgresServer.StartAsync("shared_buffers=512MB", "max_wal_size=8GB"));

    public string Program { get; } = program;

    public TempFolder Folder { get; } = new();

    public async Task<string> NewDatabaseAsync() => await (await _postgres.Value).CreateDatabaseAsync();

    /// <summary>A silo on the given database, or on a new one.</summary>
    public async Task<Silo> StartSiloAsync(string? database = null)
    {
        var silo = new Silo(Program, database ?? await NewDatabaseAsync());
        await silo.StartAsync();
        return silo;
    }

    public async ValueTask DisposeAsync()
    {
        if (_postgres.IsValueCreated)
        {
            await (await _postgres.Value).DisposeAsync();
        }

        Folder.Dispose();
    }
}
