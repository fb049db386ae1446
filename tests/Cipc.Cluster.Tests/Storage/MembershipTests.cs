using System.Net;
using Cipc.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Runtime.Membership;
using Orleans.Runtime.MembershipService;

namespace Cipc.Cluster.Tests.Storage;

/// <summary>Our SQL under Orleans' own membership provider.</summary>
[Collection(nameof(Clusters))]
public sealed class MembershipTests(Clusters clusters) : IDisposable
{
    private static readonly DateTime Started = new(2026, 1, 1, 0, 0, 0, DateTimeKind.Utc);
    private static readonly IOptions<ClusterOptions> Cluster = Options.Create(new ClusterOptions { ClusterId = "test" });

    private Database? _database;

    public void Dispose() => _database?.Dispose();

    [PostgresFact]
    public async Task Of_many_silos_that_join_on_one_version_exactly_one_gets_in()
    {
        var table = await OpenAsync();
        for (int round = 0; round < 10; round++)
        {
            var before = await table.ReadAllAsync();

            bool[] added = await Task.WhenAll(
                Enumerable.Range(0, 6).Select(i => table.InsertRowAsync(Silo((10 * round) + i), before.Version.Next())));

            var after = await table.ReadAllAsync();
            Assert.Single(added, flag => flag);
            Assert.Equal((round + 1, round + 1), (after.Version.Version, after.Members.Count));
        }
    }

    [PostgresFact]
    public async Task Of_many_updates_on_one_version_exactly_one_is_made()
    {
        var table = await OpenAsync();
        await JoinAsync(table, Silo(1), Silo(2), Silo(3));
        var before = await table.ReadAllAsync();

        bool[] changed = await Task.WhenAll(before.Members.Select(member =>
        {
            member.Item1.Status = SiloStatus.Dead;
            member.Item1.AddSuspector(Silo(9).SiloAddress, Started);
            return table.UpdateRowAsync(member.Item1, member.Item2, before.Version.Next());
        }));

        var after = await table.ReadAllAsync();
        Assert.Single(changed, flag => flag);
        var dead = Assert.Single(after.Members, member => member.Item1.Status == SiloStatus.Dead).Item1;
        Assert.Equal(Silo(9).SiloAddress, Assert.Single(dead.SuspectTimes!).Item1);
        Assert.Equal(4, after.Version.Version);
    }

    [PostgresFact]
    public async Task A_change_that_is_refused_does_not_raise_the_version()
    {
        var table = await OpenAsync();
        await JoinAsync(table, Silo(1));
        var version = (await table.ReadAllAsync()).Version;

        Assert.False(await table.InsertRowAsync(Silo(1), version.Next()));
        Assert.False(await table.UpdateRowAsync(Silo(2), version.VersionEtag, version.Next()));

        var absent = await table.ReadRowAsync(Silo(2).SiloAddress);
        Assert.Equal((0, 1), (absent.Members.Count, absent.Version.Version));
    }

    [PostgresFact]
    public async Task A_sign_of_life_changes_only_its_time_and_survives_an_older_update()
    {
        var table = await OpenAsync();
        await JoinAsync(table, Silo(1));
        var alive = Silo(1, SiloStatus.Dead);
        alive.IAmAliveTime = Started.AddHours(1);

        await table.UpdateIAmAliveAsync(alive);
        var read = await table.ReadRowAsync(alive.SiloAddress);
        Assert.Equal((SiloStatus.Active, 1), (read.Members[0].Item1.Status, read.Version.Version));
        Assert.True(await table.UpdateRowAsync(Silo(1), read.Members[0].Item2, read.Version.Next()));

        Assert.Equal(alive.IAmAliveTime, (await table.ReadAllAsync()).Members[0].Item1.IAmAliveTime);
    }

    [PostgresFact]
    public async Task Gateways_are_the_active_silos_with_a_port_and_cleanup_takes_only_the_long_dead()
    {
        var table = await OpenAsync();
        var noGateway = Silo(2);
        noGateway.ProxyPort = 0;
        var lately = Silo(4, SiloStatus.Dead);
        lately.IAmAliveTime = Started.AddDays(2);
        await JoinAsync(table, Silo(1), noGateway, Silo(3, SiloStatus.Dead), lately);
        var source = _database!.ProviderSource(Pool.Control);
        var gateways = new AdoNetGatewayListProvider(
            NullLogger<AdoNetGatewayListProvider>.Instance,
            new ServiceCollection().BuildServiceProvider(),
            Options.Create(new AdoNetClusteringClientOptions { Invariant = "Npgsql", DataSource = source }),
            Options.Create(new GatewayOptions()),
            Cluster);
        await gateways.InitializeGatewayListProvider();

        await table.CleanupDefunctSiloEntriesAsync(Started.AddDays(1));

        Assert.Equal(30_001, Assert.Single(await gateways.GetGateways()).Port);
        Assert.Equal(
            [1, 2, 4], (await table.ReadAllAsync()).Members.Select(member => member.Item1.SiloAddress.Generation).Order());
        await table.DeleteMembershipTableEntriesAsync("test");
        Assert.Equal(0L, await _database.ValueAsync(new("SELECT count(*) FROM cipc_silo"), default));
    }

    private static MembershipEntry Silo(int number, SiloStatus status = SiloStatus.Active) => new()
    {
        SiloAddress = SiloAddress.New(IPAddress.Loopback, 11_000 + number, number),
        SiloName = $"silo-{number}",
        HostName = "host",
        Status = status,
        ProxyPort = 30_000 + number,
        StartTime = Started,
        IAmAliveTime = Started,
    };

    private static async Task JoinAsync(AdoNetClusteringTable table, params MembershipEntry[] silos)
    {
        foreach (var silo in silos)
        {
            Assert.True(await table.InsertRowAsync(silo, (await table.ReadAllAsync()).Version.Next()));
        }
    }

    private async Task<AdoNetClusteringTable> OpenAsync()
    {
        _database = Database.Create(null, await clusters.NewDatabaseAsync());
        await _database.MigrateAsync(default);
        var source = _database.ProviderSource(Pool.Control);
        var table = new AdoNetClusteringTable(
            new ServiceCollection().BuildServiceProvider(),
            Cluster,
            Options.Create(new AdoNetClusteringSiloOptions { Invariant = "Npgsql", DataSource = source }),
            NullLogger<AdoNetClusteringTable>.Instance);
        await table.InitializeMembershipTableAsync(true);
        await table.InitializeMembershipTableAsync(true);
        return table;
    }
}
