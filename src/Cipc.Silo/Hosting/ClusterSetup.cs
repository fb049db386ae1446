using System.Net;
using System.Net.Sockets;
using Cipc.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;

namespace Cipc.Silo.Hosting;

/// <summary>Sets up Orleans for a standalone silo: ports, membership, failover and mutual TLS.</summary>
internal static class ClusterSetup
{
    public static int SiloPort(ServerSettings settings) =>
        settings.SiloPort ?? (settings.Postgres is null ? FreePort(settings.Advertise) : EndpointOptions.DEFAULT_SILO_PORT);

    public static void Configure(ISiloBuilder silo, ServerSettings settings, int siloPort, Database database)
    {
        silo.AddCipc(options => (options.Database, options.Time) = (database, settings.Time))
            .Configure<ClusterOptions>(cluster => (cluster.ClusterId, cluster.ServiceId) = (settings.ClusterId, "cipc"))
            .ConfigureEndpoints(settings.Advertise, siloPort, settings.GatewayPort)
            .Configure<GrainCollectionOptions>(collection => collection.EnableActivationSheddingOnMemoryPressure = true);
        if (settings.Postgres is null)
        {
            silo.UseDevelopmentClustering(new IPEndPoint(settings.Advertise, siloPort));
        }
        else
        {
            silo.UseAdoNetClustering(
                membership => (membership.Invariant, membership.DataSource) = (database.Invariant, database.ControlSource));
            silo.Services.AddSingleton<IFatalErrorHandler, FatalExit>();
            TuneFailover(silo, settings.ProbeTimeout);
        }

        if (settings.ClusterCertificate is not null)
        {
            SiloCertificates.RequireMutualTls(silo, settings);
        }
    }

    // Orleans' defaults take half a minute to give up on a dead silo, and nearly two to start after all were killed.
    // A silo that is wrongly declared dead loses nothing, as every acknowledged bit is in the database.
    private static void TuneFailover(ISiloBuilder silo, TimeSpan probeTimeout) => silo
        .Configure<SiloMessagingOptions>(messaging => messaging.ResponseTimeout = TimeSpan.FromSeconds(10))
        .Configure<ClusterMembershipOptions>(membership =>
        {
            // Orleans adapts the timeout, by default from half to four times. Half evicts a silo for a pause of one second,
            // and four times lets a busy cluster take ten to notice a loss.
            membership.ProbeTimeout = membership.MinProbeTimeout = probeTimeout;
            membership.MaxProbeTimeout = 2 * probeTimeout;
            membership.NumMissedProbesLimit = 2;
            membership.IAmAliveTablePublishTimeout = 2 * probeTimeout;
            membership.TableRefreshTimeout = 2 * probeTimeout;
        });

    private static int FreePort(IPAddress address)
    {
        using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(address, 0));
        return ((IPEndPoint)socket.LocalEndPoint!).Port;
    }
}
