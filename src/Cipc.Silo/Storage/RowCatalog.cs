using Cipc.Grains.Storage;

namespace Cipc.Silo.Storage;

internal sealed class RowCatalog(Database database) : IRowCatalog
{
    public Task<List<ListedRow>> ListBitmapsAsync(
        string afterKey, string beforeKey, int limit, CancellationToken cancellationToken) =>
        database.Source.QueryAsync(
            $"""
            SELECT grain_key, version FROM cipc_row
            WHERE state_name = '{RowKeys.BitmapState}' AND grain_key > @after AND grain_key < @before
            ORDER BY grain_key LIMIT @limit
            """,
            row => new ListedRow(row.GetString(0), row.GetInt32(1)),
            cancellationToken,
            ("after", afterKey),
            ("before", beforeKey),
            ("limit", limit));

    // A name contains the text if removing the text changes it. Unlike LIKE, that gives no character a special meaning.
    public Task<List<byte[]>> ListCountersAsync(
        string afterKey, string contains, int limit, CancellationToken cancellationToken) =>
        database.Source.QueryAsync(
            $"""
            SELECT payload FROM cipc_row
            WHERE state_name = '{RowKeys.CounterState}' AND grain_key > @after
              AND (@text = '' OR replace(substr(grain_key, @nameStart), @text, '') <> substr(grain_key, @nameStart))
            ORDER BY grain_key LIMIT @limit
            """,
            row => row.GetFieldValue<byte[]>(0),
            cancellationToken,
            ("after", afterKey),
            ("text", contains),
            ("nameStart", RowKeys.CounterPrefix.Length + 1),
            ("limit", limit));
}
