using Cipc.Platform;

namespace Cipc.Client.Connections;

/// <summary>Stays with one silo while it works, and moves to the next when it does not.</summary>
internal sealed class HttpConnection : Connection
{
    // A host that is gone must not use up a query's ten minutes before the next one is tried.
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(3);

    // Connections are made anew now and then, so that they follow DNS and spread over new silos behind a balancer.
    private static readonly TimeSpan ConnectionLifetime = TimeSpan.FromMinutes(5);

    private readonly HttpClient _http;
    private readonly HttpApi[] _silos;
    private volatile int _preferred;

    public HttpConnection(CipcConnectionOptions options, TimeProvider time)
    {
        var addresses = options.Servers.DefaultIfEmpty(CipcConnectionOptions.DefaultServer);
        Uri[] servers = [.. addresses.Select(server => new Uri(server.TrimEnd('/') + "/"))];
        var token = new BearerToken(options);
        var handler = CreateHandler(options, servers);
        _http = new HttpClient(options.ConfigureHttpHandler?.Invoke(handler) ?? handler) { Timeout = Timeout.InfiniteTimeSpan };
        var exchanges = servers.Select(server => new HttpExchange(_http, server, token, options.RequestTimeout, time));
        _silos = [.. exchanges.Select(exchange => new HttpApi(exchange))];

        // Edges that share one list should not all start on its first silo.
        _preferred = Random.Shared.Next(_silos.Length);
    }

    public override async Task<T> CallAsync<T>(Func<ICipcApi, Task<T>> call, bool repeatable, CancellationToken cancellationToken)
    {
        int silo = _preferred;
        int untried = _silos.Length;
        while (true)
        {
            try
            {
                return await call(_silos[silo]).ConfigureAwait(false);
            }
            catch (CipcException error) when (error.IsTransient)
            {
                silo = (silo + 1) % _silos.Length;
                _preferred = silo;
                untried--;
                if (untried == 0 || !(repeatable || WasNeverSent(error)))
                {
                    throw;
                }
            }
        }
    }

    public override ValueTask DisposeAsync()
    {
        _http.Dispose();
        return ValueTask.CompletedTask;
    }

    protected override void PreferAnotherSilo() => _preferred = (_preferred + 1) % _silos.Length;

    private static bool WasNeverSent(CipcException error) => error.InnerException is HttpRequestException
    {
        HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError,
    };

    private static SocketsHttpHandler CreateHandler(CipcConnectionOptions options, Uri[] servers)
    {
        var handler = new SocketsHttpHandler
        {
            // With no other silo to try, haste only fails a slow TLS handshake.
            ConnectTimeout = servers.Length > 1 ? ConnectTimeout : options.RequestTimeout,
            PooledConnectionLifetime = ConnectionLifetime,
            AllowAutoRedirect = false,
            UseCookies = false,
            UseProxy = !servers.All(server => server.IsLoopback),
        };
        if (options.AuthorityFile is not null)
        {
            var trust = new CustomRootTrust(PemFiles.Certificates(options.AuthorityFile));
            handler.SslOptions.CertificateChainPolicy = trust.Policy();
        }

        return handler;
    }
}
