using Cipc.Grains.Regions;

namespace Cipc.Silo.Storage;

internal sealed class SqlRegionStore(Database database) : IRegionStore
{
    public Task<List<RegionState>> ListAsync(int limit, CancellationToken cancellationToken)
    {
        const string sql = """
            SELECT name, last_merge_unix, last_heartbeat_unix, overdue_unix FROM cipc_region
            ORDER BY last_merge_unix DESC LIMIT @limit
            """;
        return database.ListAsync(
            new(sql, ("limit", limit)),
            row => new RegionState(row.GetString(0), row.GetInt64(1), row.GetInt64(2), row.GetInt64(3)),
            cancellationToken);
    }

    public Task SaveAsync(RegionState region, CancellationToken cancellationToken)
    {
        const string sql = """
            INSERT INTO cipc_region AS saved (name, last_merge_unix, last_heartbeat_unix, overdue_unix)
            VALUES (@name, @merge, @heartbeat, @overdue)
            ON CONFLICT (name) DO UPDATE SET
              last_merge_unix = CASE WHEN @merge > saved.last_merge_unix THEN @merge ELSE saved.last_merge_unix END,
              last_heartbeat_unix =
                CASE WHEN @heartbeat > saved.last_heartbeat_unix THEN @heartbeat ELSE saved.last_heartbeat_unix END,
              overdue_unix = CASE WHEN @heartbeat >= saved.last_heartbeat_unix THEN @overdue ELSE saved.overdue_unix END
            """;
        var statement = new SqlStatement(
            sql,
            ("name", region.Name),
            ("merge", region.LastMerge),
            ("heartbeat", region.LastHeartbeat),
            ("overdue", region.OverdueAt));
        return database.ChangeAsync(statement, cancellationToken);
    }

    public Task ForgetAsync(long silentSinceUnix, CancellationToken cancellationToken)
    {
        const string sql = "DELETE FROM cipc_region WHERE last_merge_unix < @since AND last_heartbeat_unix < @since";
        return database.ChangeAsync(new(sql, ("since", silentSinceUnix)), cancellationToken);
    }
}
