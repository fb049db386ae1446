using System.Data.Common;

namespace Cipc.Silo.Storage;

/// <summary>Runs SQL with named parameters, on either driver. Values never become part of a statement's text.</summary>
internal static class SqlCommands
{
    /// <summary>Returns the first column of the first row, or null.</summary>
    public static async Task<object?> RunAsync(
        this DbDataSource source,
        string sql,
        CancellationToken cancellationToken,
        params (string Name, object Value)[] parameters)
    {
        await using var connection = await source.OpenConnectionAsync(cancellationToken);
        await using var command = Command(connection, sql, parameters);
        return await ScalarAsync(command, cancellationToken);
    }

    /// <summary>Returns the first column of the first row, or null.</summary>
    public static async Task<object?> RunAsync(
        this DbTransaction transaction,
        string sql,
        CancellationToken cancellationToken,
        params (string Name, object Value)[] parameters)
    {
        await using var command = Command(transaction.Connection!, sql, parameters);
        command.Transaction = transaction;
        return await ScalarAsync(command, cancellationToken);
    }

    public static async Task<List<T>> QueryAsync<T>(
        this DbDataSource source,
        string sql,
        Func<DbDataReader, T> read,
        CancellationToken cancellationToken,
        params (string Name, object Value)[] parameters)
    {
        await using var connection = await source.OpenConnectionAsync(cancellationToken);
        await using var command = Command(connection, sql, parameters);
        return await RowsAsync(command, read, cancellationToken);
    }

    private static async Task<object?> ScalarAsync(DbCommand command, CancellationToken cancellationToken) =>
        (await RowsAsync(command, row => row.IsDBNull(0) ? null : row.GetValue(0), cancellationToken)).FirstOrDefault();

    // Reading to the very end is what makes SQLite run every statement, and report a commit that fails.
    private static async Task<List<T>> RowsAsync<T>(
        DbCommand command, Func<DbDataReader, T> read, CancellationToken cancellationToken)
    {
        await using var reader = await command.ExecuteReaderAsync(cancellationToken);
        List<T> rows = [];
        do
        {
            while (await reader.ReadAsync(cancellationToken))
            {
                rows.Add(read(reader));
            }
        }
        while (await reader.NextResultAsync(cancellationToken));
        return rows;
    }

    private static DbCommand Command(DbConnection connection, string sql, (string Name, object Value)[] parameters)
    {
        var command = connection.CreateCommand();
        command.CommandText = sql;
        foreach (var (name, value) in parameters)
        {
            var parameter = command.CreateParameter();
            (parameter.ParameterName, parameter.Value) = (name, value);
            command.Parameters.Add(parameter);
        }

        return command;
    }
}
