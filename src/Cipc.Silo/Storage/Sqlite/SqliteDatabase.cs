using System.Data.Common;
using System.Text.Json;
using Cipc.Grains.Storage;
using Cipc.Platform;
using Microsoft.Data.Sqlite;

namespace Cipc.Silo.Storage;

/// <summary>
/// An embedded database for one silo. SQLite takes one writer at a time, and stalls the rest badly, so they queue.
/// </summary>
internal sealed class SqliteDatabase(string dataFolder) : Database(new WriteTurns(writers: 1, batchWriters: 1))
{
    public const string FileName = "cipc.db";

    /// <summary>Has a connection cut the write-ahead log back to 8 MiB whenever it starts the log afresh.</summary>
    public const string CutLogBack = "PRAGMA journal_size_limit = 8388608";

    private readonly string _folder = Path.GetFullPath(dataFolder);
    private readonly DurableSource _source = new(dataFolder, isPooled: true);
    private readonly SqliteRowWriter _rowWriter = new(new DurableSource(dataFolder, isPooled: false));
    private readonly Lock _claiming = new();
    private FileStream? _lock;

    public override string Dialect => "sqlite";

    // Orleans' name for SQLite, although the driver is Microsoft's.
    public override string Invariant => "System.Data.SQLite";

    public override string Description => $"The database in {_folder}";

    public override void Claim()
    {
        lock (_claiming)
        {
            _lock ??= PrivateFolder.Claim(
                _folder, "silo", "Stop that one, choose another data folder, or use PostgreSQL for several silos.");
        }
    }

    public override DbDataSource ProviderSource(Pool pool) => _source;

    public override async Task<SqlSession> OpenAsync(Pool pool, CancellationToken cancellationToken) =>
        new(await _source.OpenConnectionAsync(cancellationToken));

    public override string IsInList(string expression, string parameter) =>
        $"{expression} IN (SELECT value FROM json_each({parameter}))";

    // CROSS JOIN keeps the planner from turning the loops around.
    public override string SelectForEach(string parameter, string columns, string tableAndCondition) =>
        $"SELECT {columns} FROM json_each({parameter}) AS item CROSS JOIN {tableAndCondition}";

    public override object ListOf(IReadOnlyList<string> items) => JsonSerializer.Serialize(items);

    public override async Task<bool[]> WriteRowsAsync(IReadOnlyList<RowWrite> writes)
    {
        using var turn = await Turns.TakeAsync();
        return _rowWriter.Write(writes);
    }

    // Every commit is synced before anyone can see it, and there is no standby to wait for.
    public override Task ConfirmAsync(Pool pool, CancellationToken cancellationToken) => Task.CompletedTask;

    public override Task ProbeAsync(CancellationToken cancellationToken) =>
        ChangeAsync(new("UPDATE cipc_commit SET commits = commits + 1"), cancellationToken);

    public override Task PrepareAsync(CancellationToken cancellationToken)
    {
        PrivateFolder.Create(_folder);
        return ValueAsync(new("PRAGMA journal_mode = WAL"), cancellationToken);
    }

    // The number in the file's header is otherwise unused, and changes with the transaction.
    public override Task MarkCompactionDueAsync(SqlSession session, CancellationToken cancellationToken) =>
        session.RunScriptAsync("PRAGMA user_version = 1", cancellationToken);

    /// <summary>Rewrites the file, so that no page keeps the place that it had under the old schema.</summary>
    public override async Task CompactIfDueAsync(CancellationToken cancellationToken)
    {
        if (await ValueAsync(new("PRAGMA user_version"), cancellationToken) is 1L)
        {
            await ChangeAsync(new("VACUUM; PRAGMA wal_checkpoint(TRUNCATE); PRAGMA user_version = 0"), cancellationToken);
        }
    }

    protected override void Close()
    {
        _rowWriter.Dispose();

        // Closing the last connection folds the write-ahead log into the database.
        using var connection = new SqliteConnection(_source.ConnectionString);
        SqliteConnection.ClearPool(connection);
        _lock?.Dispose();
    }

    /// <summary>
    /// Sets what SQLite keeps per connection: a sync at every commit, and zeros over whatever is replaced or deleted.
    /// </summary>
    private sealed class DurableSource(string folder, bool isPooled) : DbDataSource
    {
        private const string Settings = $"PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; {CutLogBack}";

        private readonly Lock _opening = new();

        // Schema 1 has a foreign key, which would cascade when its migration drops the old table.
        public override string ConnectionString { get; } = new SqliteConnectionStringBuilder
        {
            DataSource = Path.Combine(Path.GetFullPath(folder), FileName),
            ForeignKeys = false,
            Pooling = isPooled,
        }.ToString();

        protected override DbConnection CreateDbConnection() => new SqliteConnection(ConnectionString);

        protected override ValueTask<DbConnection> OpenDbConnectionAsync(CancellationToken cancellationToken) =>
            new(OpenDbConnection());

        protected override DbConnection OpenDbConnection()
        {
            var connection = new SqliteConnection(ConnectionString);
            try
            {
                // When two open at once, the driver's pool can lend both the same connection (dotnet/efcore#39008).
                lock (_opening)
                {
                    connection.Open();
                }

                using var settings = new SqliteCommand(Settings, connection);
                settings.ExecuteNonQuery();
                return connection;
            }
            catch
            {
                connection.Dispose();
                throw;
            }
        }
    }
}
