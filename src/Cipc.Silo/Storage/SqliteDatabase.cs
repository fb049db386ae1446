using System.Data;
using System.Data.Common;
using Cipc.Platform;
using Microsoft.Data.Sqlite;

namespace Cipc.Silo.Storage;

/// <summary>
/// An embedded database for one silo. SQLite takes one writer at a time, and stalls the rest badly, so they queue.
/// </summary>
internal sealed class SqliteDatabase(string dataFolder) : Database(writers: 1)
{
    public const string FileName = "cipc.db";

    private readonly string _folder = Path.GetFullPath(dataFolder);
    private readonly Lock _claiming = new();
    private FileStream? _lock;

    public override string Dialect => "sqlite";

    // Orleans' name for SQLite, although the driver is Microsoft's.
    public override string Invariant => "System.Data.SQLite";

    public override DbDataSource Source { get; } = new DurableSource(Path.Combine(Path.GetFullPath(dataFolder), FileName));

    protected override string Description => $"The database in {_folder}";

    public override void Claim()
    {
        lock (_claiming)
        {
            _lock ??= PrivateFolder.Claim(
                _folder, "silo", "Stop that one, choose another --data, or use --postgres for several.");
        }
    }

    public override Task ProbeAsync(CancellationToken cancellationToken) => Turns.RunAsync(async () =>
    {
        await base.ProbeAsync(cancellationToken);
        return true;
    });

    protected override async ValueTask<DbConnection> OpenForMigrationAsync(CancellationToken cancellationToken)
    {
        PrivateFolder.Create(_folder);
        await Source.RunAsync("PRAGMA journal_mode = WAL", cancellationToken);
        return await base.OpenForMigrationAsync(cancellationToken);
    }

    protected override void Close()
    {
        // Closing the last connection folds the write-ahead log into the database.
        using var connection = new SqliteConnection(Source.ConnectionString);
        SqliteConnection.ClearPool(connection);
        _lock?.Dispose();
    }

    /// <summary>
    /// Sets what SQLite keeps per connection: a sync at every commit, and zeros over whatever is replaced or deleted.
    /// </summary>
    private sealed class DurableSource(string path) : DbDataSource
    {
        public override string ConnectionString { get; } =
            new SqliteConnectionStringBuilder { DataSource = path, ForeignKeys = true }.ToString();

        protected override DbConnection CreateDbConnection()
        {
            var connection = new SqliteConnection(ConnectionString);
            connection.StateChange += (_, change) =>
            {
                if (change.CurrentState == ConnectionState.Open)
                {
                    using var command = new SqliteCommand("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON", connection);
                    command.ExecuteNonQuery();
                }
            };
            return connection;
        }
    }
}
