using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Cipc.Platform;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using Orleans.Connections.Security;
using Orleans.Messaging;

namespace Cipc.Client.Connections;

/// <summary>
/// An Orleans client with no host around it. One that fails to start cannot be started again, so it is built anew each
/// time until a gateway answers; from then on it reconnects by itself.
/// </summary>
internal sealed class GatewayClient(CipcConnectionOptions options, ILoggerFactory? loggers) : IAsyncDisposable
{
    // Also how long Orleans avoids a gateway that failed, which by default is a minute.
    private static readonly TimeSpan RefreshPeriod = TimeSpan.FromSeconds(2);

    private readonly Uri[] _gateways = [.. options.Servers.Select(server => new Uri(server))];
    private readonly string _clusterId = options.ClusterId;
    private readonly TimeSpan _timeout = options.RequestTimeout;
    private readonly X509Certificate2? _certificate = options.CertificateFile is { } file
        ? PemFiles.Identity(file, options.CertificateKeyFile)
        : null;
    private readonly CustomRootTrust? _authority = options.AuthorityFile is { } file ? new(PemFiles.Certificates(file)) : null;
    private readonly Lock _starting = new();
    private Task<ServiceProvider>? _started;

    public async Task<IGrainFactory> ConnectAsync()
    {
        Task<ServiceProvider> started;
        lock (_starting)
        {
            if (_started is null or { IsFaulted: true } or { IsCanceled: true })
            {
                _started = Task.Run(StartAsync);
            }

            started = _started;
        }

        var services = await started.ConfigureAwait(false);
        return services.GetRequiredService<IClusterClient>();
    }

    public async ValueTask DisposeAsync()
    {
        Task starting = _started ?? Task.CompletedTask;
        await starting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (_started is { IsCompletedSuccessfully: true })
        {
            await StopAsync(await _started.ConfigureAwait(false)).ConfigureAwait(false);
        }

        _certificate?.Dispose();
    }

    private static IHostedService ClientOf(ServiceProvider provider) =>
        (IHostedService)provider.GetRequiredService<IClusterClient>();

    private async Task<ServiceProvider> StartAsync()
    {
        var services = new ServiceCollection();
        if (loggers is not null)
        {
            services.AddSingleton(loggers);
        }

        services.AddSingleton<IConfiguration>(new ConfigurationBuilder().Build());
        services.AddMetrics().AddOrleansClient(Configure).AddSingleton<IGatewayListProvider>(new NamedGateways(_gateways));
        var provider = services.BuildServiceProvider();
        try
        {
            using var timeout = new CancellationTokenSource(_timeout);
            await ClientOf(provider).StartAsync(timeout.Token).ConfigureAwait(false);
            return provider;
        }
        catch
        {
            await StopAsync(provider).ConfigureAwait(false);
            throw;
        }
    }

    private async Task StopAsync(ServiceProvider provider)
    {
        using var timeout = new CancellationTokenSource(_timeout);
        await ClientOf(provider).StopAsync(timeout.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await provider.DisposeAsync().ConfigureAwait(false);
    }

    private void Configure(IClientBuilder client)
    {
        client.Configure<ClusterOptions>(cluster => cluster.ClusterId = _clusterId)
            .Configure<ClusterOptions>(cluster => cluster.ServiceId = "cipc")
            .Configure<GatewayOptions>(gateway => gateway.GatewayListRefreshPeriod = RefreshPeriod)
            .Configure<ClientMessagingOptions>(messaging => messaging.ResponseTimeout = _timeout)
            .UseConnectionRetryFilter((_, _) => Task.FromResult(false));
        if (_certificate is not null)
        {
            client.UseTls(_certificate, tls =>
            {
                tls.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
                tls.RemoteCertificateValidation = (silo, _, _) => _authority!.Issued(silo);
                tls.OnAuthenticateAsClient = (_, handshake) => handshake.TargetHost = _clusterId;
            });
        }
    }

    /// <summary>Looks the names up at every refresh, so that it follows silos that move.</summary>
    private sealed class NamedGateways(Uri[] gateways) : IGatewayListProvider
    {
        public TimeSpan MaxStaleness => RefreshPeriod;

        public bool IsUpdatable => true;

        public Task InitializeGatewayListProvider() => Task.CompletedTask;

        public async Task<IList<Uri>> GetGateways()
        {
            var resolved = await Task.WhenAll(gateways.Select(ResolveAsync)).ConfigureAwait(false);
            return [.. resolved.SelectMany(addresses => addresses)];
        }

        private static async Task<IEnumerable<Uri>> ResolveAsync(Uri gateway)
        {
            try
            {
                var addresses = await Dns.GetHostAddressesAsync(gateway.IdnHost).ConfigureAwait(false);
                return addresses.Select(address => new IPEndPoint(address, gateway.Port).ToGatewayUri());
            }
            catch (SocketException)
            {
                // One name that is gone must not hide the others.
                return [];
            }
        }
    }
}
