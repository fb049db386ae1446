using Cipc.Grains;
using Cipc.Grains.Merges;
using Cipc.Silo.Storage;
using NodaTime;

namespace Cipc.Silo.Operations;

/// <summary>Knows the state of the cluster: its silos, its database, and when each region last merged.</summary>
internal sealed class StatusBoard(
    Database database, RegionActivity activity, IClusterMembershipService membership, ISiloStatusOracle self, ClusterClock clock)
{
    private static readonly Duration ForgetRegionsAfter = Duration.FromDays(30);

    // Shorter than a probe's usual timeout, so that a hung database gets an answer and not silence.
    private static readonly TimeSpan DatabaseTimeout = TimeSpan.FromSeconds(2);

    private IEnumerable<ClusterMember> Members => membership.CurrentSnapshot.Members.Values;

    /// <summary>Whether this silo comes first among the active ones, and so does the work that one is enough for.</summary>
    public bool IsFirstSilo => self.SiloAddress.Equals(Members.Where(m => m.Status == SiloStatus.Active).Min(m => m.SiloAddress));

    public async Task<ClusterStatus> ReadAsync(CancellationToken cancellationToken)
    {
        await SaveActivityAsync(cancellationToken);
        var regions = await database.Source.QueryAsync(
            "SELECT name, last_merge_unix FROM cipc_region ORDER BY last_merge_unix DESC LIMIT @limit",
            row => new RegionInfo { Name = row.GetString(0), LastMergeAt = DateTimeOffset.FromUnixTimeSeconds(row.GetInt64(1)) },
            cancellationToken,
            ("limit", RegionActivity.MaxRegions));
        return new ClusterStatus
        {
            Version = typeof(StatusBoard).Assembly.GetName().Version!.ToString(3),
            Storage = database.Dialect,
            SchemaVersion = Database.SchemaVersion,
            Silos =
            [
                .. Members.Where(member => member.Status != SiloStatus.Dead).OrderBy(member => member.SiloAddress).Select(
                    member =>
                        new SiloInfo { Address = member.SiloAddress.Endpoint.ToString(), Status = EnumText.Of(member.Status) }),
            ],
            Regions = [.. regions.OrderBy(region => region.Name, StringComparer.Ordinal)],
        };
    }

    /// <summary>Refuses unless this silo is an active member and its database answers and takes writes.</summary>
    public async Task RequireReadyAsync(CancellationToken cancellationToken)
    {
        if (self.CurrentStatus != SiloStatus.Active)
        {
            throw new CipcException(
                ErrorCodes.Unavailable, $"This silo is {EnumText.Of(self.CurrentStatus)}, not active. Use another, or wait.");
        }

        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        timeout.CancelAfter(DatabaseTimeout);
        try
        {
            await database.ProbeAsync(timeout.Token).WaitAsync(timeout.Token);
        }
        catch (Exception error) when (!cancellationToken.IsCancellationRequested)
        {
            throw new CipcException(
                ErrorCodes.Unavailable, "The database does not answer, or takes no writes. Check it and the way to it.", error);
        }
    }

    public Task SaveActivityAsync(CancellationToken cancellationToken) => activity.DrainAsync((region, unixSeconds) => WriteAsync(
        """
        INSERT INTO cipc_region (name, last_merge_unix) VALUES (@name, @at)
        ON CONFLICT (name) DO UPDATE SET last_merge_unix = excluded.last_merge_unix
        WHERE cipc_region.last_merge_unix < excluded.last_merge_unix
        """,
        cancellationToken,
        ("name", region.Value),
        ("at", unixSeconds)));

    public Task ForgetSilentRegionsAsync(CancellationToken cancellationToken) => WriteAsync(
        "DELETE FROM cipc_region WHERE last_merge_unix < @before",
        cancellationToken,
        ("before", (clock.Now - ForgetRegionsAfter).ToUnixTimeSeconds()));

    private Task<object?> WriteAsync(string sql, CancellationToken cancellationToken, params (string, object)[] parameters) =>
        database.Turns.RunAsync(() => database.Source.RunAsync(sql, cancellationToken, parameters));
}
