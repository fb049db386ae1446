using Cipc.Grains.Regions;
using Cipc.Silo.Storage;

namespace Cipc.Silo.Operations;

/// <summary>Describes the cluster as this silo sees it.</summary>
internal sealed class StatusReader(Database database, RegionActivity activity, IClusterMembershipService membership)
{
    public async Task<ClusterStatus> ReadAsync(CancellationToken cancellationToken)
    {
        var silos = membership.CurrentSnapshot.Members.Values
            .Where(member => member.Status != SiloStatus.Dead)
            .OrderBy(member => member.SiloAddress)
            .Select(member => new SiloInfo { Address = $"{member.SiloAddress.Endpoint}", Status = EnumText.Of(member.Status) });
        return new ClusterStatus
        {
            Version = typeof(StatusReader).Assembly.GetName().Version!.ToString(3),
            Storage = database.Dialect,
            SchemaVersion = Schema.Version,
            Silos = [.. silos],
            Regions = await activity.ListAsync(cancellationToken),
        };
    }
}
