using System.Data.Common;
using System.Globalization;
using System.Net.Sockets;
using Cipc.Grains.Storage;

namespace Cipc.Silo.Storage;

/// <summary>SQLite or PostgreSQL: its connections, and the schema that the silo keeps in it.</summary>
internal abstract class Database(int writers) : IDisposable
{
    /// <summary>Version N is reached by the script <c>Sql/DIALECT/schema-N.sql</c>. A released script never changes.</summary>
    public const int SchemaVersion = 1;

    /// <summary><c>sqlite</c> or <c>postgresql</c>, which is also the folder of its SQL.</summary>
    public abstract string Dialect { get; }

    /// <summary>The name by which Orleans knows the driver.</summary>
    public abstract string Invariant { get; }

    /// <summary>Connections for grains and queries.</summary>
    public abstract DbDataSource Source { get; }

    /// <summary>Connections for membership, tokens and health, which must not queue behind merges.</summary>
    public virtual DbDataSource ControlSource => Source;

    public WriteTurns Turns { get; } = new(writers);

    /// <summary>Names the database in an error, without any secret.</summary>
    protected abstract string Description { get; }

    public static Database Create(string? dataFolder, string? postgres) => (dataFolder, postgres) switch
    {
        ({ Length: > 0 }, null) => new SqliteDatabase(dataFolder),
        (null, { Length: > 0 }) => new PostgresDatabase(postgres),
        _ => throw Refusal.Invalid(
            "A silo needs exactly one database. Give either a data folder or a PostgreSQL connection string."),
    };

    /// <summary>Refuses storage that another silo is using, if it cannot be shared.</summary>
    public virtual void Claim()
    {
    }

    /// <summary>Creates or migrates the schema in one transaction, under a lock, so that any number may start at once.</summary>
    public async Task MigrateAsync(CancellationToken cancellationToken)
    {
        try
        {
            await using var connection = await OpenForMigrationAsync(cancellationToken);
            await using var transaction = await connection.BeginTransactionAsync(cancellationToken);
            await transaction.RunAsync(SqlScripts.Read(Dialect, "prepare"), cancellationToken);
            object? stored = await transaction.RunAsync("SELECT coalesce(max(version), 0) FROM cipc_schema", cancellationToken);
            int version = Convert.ToInt32(stored, CultureInfo.InvariantCulture);
            if (version > SchemaVersion)
            {
                throw new CipcException(
                    ErrorCodes.NewerVersion,
                    $"{Description} has schema version {version}, from a newer release; " +
                    $"this one knows version {SchemaVersion}. Upgrade Cipc.");
            }

            while (version++ < SchemaVersion)
            {
                await transaction.RunAsync(SqlScripts.Read(Dialect, $"schema-{version}"), cancellationToken);
                await transaction.RunAsync(
                    "INSERT INTO cipc_schema (version) VALUES (@version)", cancellationToken, ("version", version));
            }

            await InstallStatementsAsync(transaction, cancellationToken);
            await transaction.CommitAsync(cancellationToken);
        }
        catch (Exception error) when (error is DbException or IOException or UnauthorizedAccessException or SocketException)
        {
            throw new CipcException(
                ErrorCodes.Unavailable,
                $"{Description} could not be opened: {error.Message.TrimEnd('.')}. " +
                "Check that it is there, and that this user may write to it.",
                error);
        }
    }

    /// <summary>Fails unless the database answers, has the schema and would take a write. It changes nothing.</summary>
    public virtual Task ProbeAsync(CancellationToken cancellationToken) =>
        ControlSource.RunAsync("DELETE FROM cipc_schema WHERE version < 0", cancellationToken);

    public void Dispose()
    {
        Close();
        Turns.Dispose();
    }

    protected virtual ValueTask<DbConnection> OpenForMigrationAsync(CancellationToken cancellationToken) =>
        ControlSource.OpenConnectionAsync(cancellationToken);

    protected abstract void Close();

    // Orleans' providers load their SQL from this table as they start. It is code, not data, so it follows the release.
    private async Task InstallStatementsAsync(DbTransaction transaction, CancellationToken cancellationToken)
    {
        foreach (var (key, text) in SqlScripts.Statements(Dialect))
        {
            await transaction.RunAsync(
                """
                INSERT INTO OrleansQuery (QueryKey, QueryText) VALUES (@key, @text)
                ON CONFLICT (QueryKey) DO UPDATE SET QueryText = excluded.QueryText
                WHERE OrleansQuery.QueryText <> excluded.QueryText
                """,
                cancellationToken,
                ("key", key),
                ("text", text));
        }
    }
}
