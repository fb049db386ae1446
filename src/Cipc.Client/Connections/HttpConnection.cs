using System.Net.Http.Headers;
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

    public HttpConnection(CipcConnectionOptions options)
    {
        Uri[] servers =
        [
            .. options.Servers.DefaultIfEmpty(CipcConnectionOptions.DefaultServer)
                .Select(server => new Uri(server.TrimEnd('/') + "/")),
        ];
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
            handler.SslOptions.CertificateChainPolicy =
                new CustomRootTrust(PemFiles.Certificates(options.AuthorityFile)).Policy();
        }

        _http = new HttpClient(handler) { Timeout = Timeout.InfiniteTimeSpan };
        if (!string.IsNullOrWhiteSpace(options.Token))
        {
            _http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Bearer", options.Token.Trim());
        }

        _silos = Array.ConvertAll(servers, server => new HttpApi(new HttpExchange(_http, server, options.RequestTimeout)));

        // Edges that share one list should not all start on its first silo.
        _preferred = Random.Shared.Next(_silos.Length);
    }

    public override async Task<T> CallAsync<T>(Func<ICipcApi, Task<T>> call, bool repeatable, CancellationToken cancellationToken)
    {
        int first = _preferred;
        for (int tried = 1; ; tried++)
        {
            try
            {
                return await call(_silos[(first + tried - 1) % _silos.Length]).ConfigureAwait(false);
            }
            catch (CipcException error) when (error.IsTransient)
            {
                _preferred = (first + tried) % _silos.Length;
                bool neverSent = error.InnerException is HttpRequestException
                {
                    HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError,
                };
                if (tried == _silos.Length || !(repeatable || neverSent))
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
}
