using Npgsql;

namespace Cipc.Bench.Peers;

/// <summary>
/// postgresql-hll in a database of its own, on the same PostgreSQL as the silos. Statements are prepared, and parameters go
/// in binary. Sketches have log2m 14, as Redis's do.
/// </summary>
internal sealed class HllDatabase : IAsyncDisposable
{
    private HllDatabase(string connectionString) =>
        Source = NpgsqlDataSource.Create($"{connectionString};Max Auto Prepare=16;No Reset On Close=true;Command Timeout=0");

    public NpgsqlDataSource Source { get; }

    public static async Task<HllDatabase> CreateAsync(Lab lab)
    {
        var database = new HllDatabase(await lab.NewDatabaseAsync());
        await database.RunAsync("CREATE EXTENSION hll");
        return database;
    }

    /// <summary>
    /// Makes the table <c>counters (id, users)</c> anew, with an empty sketch for each id from zero. Sketches stay in their row
    /// and uncompressed, and pages keep space for updates in place, since that is how they are rewritten fastest.
    /// </summary>
    public async Task ResetCountersAsync(int counters)
    {
        await RunAsync(
            """
            DROP TABLE IF EXISTS counters;
            CREATE TABLE counters (id integer PRIMARY KEY, users hll(14)) WITH (toast_tuple_target = 8160, fillfactor = 70);
            ALTER TABLE counters ALTER users SET STORAGE EXTERNAL
            """);
        await RunAsync("INSERT INTO counters SELECT id, hll_empty(14) FROM generate_series(0, $1 - 1) AS id", counters);
        await RunAsync("ANALYZE counters");
    }

    /// <summary>The sketch of each group of users, as an app would make it before a merge.</summary>
    public async Task<byte[][]> SketchAsync(IEnumerable<string[]> groups)
    {
        const string sql = """
            SELECT array_agg(sketch ORDER BY number)
            FROM (
              SELECT number, hll_send(hll_add_agg(hll_hash_text(name), 14)) AS sketch
              FROM unnest($1) WITH ORDINALITY AS groups (names, number), string_to_table(names, ' ') AS name
              GROUP BY number) AS sketches
            """;
        List<byte[]> sketches = [];
        foreach (string[] chunk in groups.Select(users => string.Join(' ', users)).Chunk(1000))
        {
            sketches.AddRange((byte[][])(await RunAsync(sql, [chunk]))!);
        }

        return [.. sketches];
    }

    public async Task CheckSumOfCountersAsync(long users) =>
        Report.CheckCount((double?)await RunAsync("SELECT sum(hll_cardinality(users)) FROM counters"), users, "hll");

    /// <summary>Runs a statement with the parameters <c>$1</c>, <c>$2</c>, ... and returns its first value.</summary>
    public async Task<object?> RunAsync(string sql, params object[] values)
    {
        await using var command = Source.CreateCommand(sql);
        foreach (object value in values)
        {
            command.Parameters.AddWithValue(value);
        }

        return await command.ExecuteScalarAsync();
    }

    public ValueTask DisposeAsync() => Source.DisposeAsync();
}
