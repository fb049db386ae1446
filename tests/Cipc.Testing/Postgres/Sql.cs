using Npgsql;

namespace Cipc.Testing;

/// <summary>What an operator would do with <c>psql</c>. Each call has its own connection, so none outlives a crash.</summary>
public static class Sql
{
    public static async Task<NpgsqlConnection> OpenAsync(string database)
    {
        var settings = new NpgsqlConnectionStringBuilder(database) { Pooling = false, Timeout = 90, CommandTimeout = 90 };
        var connection = new NpgsqlConnection(settings.ConnectionString);
        await connection.OpenAsync();
        return connection;
    }

    /// <summary>Returns the first value of the first row, or null if there is none.</summary>
    public static async Task<object?> RunAsync(string database, string sql)
    {
        await using var connection = await OpenAsync(database);
        await using var command = new NpgsqlCommand(sql, connection);
        return await command.ExecuteScalarAsync();
    }

    public static async Task<T> ReadAsync<T>(string database, string sql) => (T)(await RunAsync(database, sql))!;

    /// <summary>Waits until a query returns a row.</summary>
    public static Task UntilExistsAsync(string database, string query, string what) =>
        Eventually.TrueAsync(() => ReadAsync<bool>(database, $"SELECT EXISTS ({query})"), what);

    /// <summary>Runs a statement in a transaction that keeps its locks until the result is disposed.</summary>
    public static async Task<IAsyncDisposable> HoldAsync(string database, string sql)
    {
        var connection = await OpenAsync(database);
        try
        {
            await using var command = new NpgsqlCommand($"BEGIN; {sql}", connection);
            await command.ExecuteNonQueryAsync();
            return connection;
        }
        catch (NpgsqlException)
        {
            await connection.DisposeAsync();
            throw;
        }
    }

    /// <summary>The schema and data, as <c>pg_dump</c> writes them. Two dumps of an unchanged database are equal.</summary>
    public static async Task<string> DumpAsync(string database)
    {
        var dump = await RunDumpAsync(database);

        // These two lines hold a random key.
        static bool IsRandom(string line) =>
            line.StartsWith("\\restrict", StringComparison.Ordinal) || line.StartsWith("\\unrestrict", StringComparison.Ordinal);
        return string.Join('\n', dump.Out.Split('\n').Where(line => !IsRandom(line)));
    }

    public static Task<Finished> RunDumpAsync(string database, params string[] options)
    {
        var settings = new NpgsqlConnectionStringBuilder(database);
        string uri = $"postgresql://{settings.Username}@{settings.Host}:{settings.Port}/{settings.Database}";
        return ChildProcess.RunToSuccessAsync(PostgresServer.PathOf("pg_dump"), [.. options, uri]);
    }
}
