using Cipc.Client.Connections;

namespace Cipc.Client;

/// <summary>How to reach a cluster. The options are read once, when the edge or admin client is made.</summary>
public class CipcConnectionOptions
{
    internal const string DefaultServer = "http://127.0.0.1:7420";

    /// <summary>
    /// The silos, tried in turn: all as <c>http://</c> or <c>https://</c> addresses, or all as <c>gateway://HOST:PORT</c> for
    /// grain calls. With none, <see cref="GrainFactory"/> is used if there is one, and else <c>http://127.0.0.1:7420</c>.
    /// </summary>
    public IList<string> Servers { get; } = [];

    /// <summary>The bearer token, for HTTP.</summary>
    public string? Token { get; set; }

    /// <summary>
    /// A file that holds the bearer token, in place of <see cref="Token"/>. A new token in it is used from the next request on.
    /// </summary>
    public string? TokenFile { get; set; }

    /// <summary>
    /// Is given the handler that the client would send HTTP through, and returns the one to use: a
    /// <see cref="DelegatingHandler"/> around it, the same one with other settings, or a stand-in. The client disposes it.
    /// </summary>
    public Func<SocketsHttpHandler, HttpMessageHandler>? ConfigureHttpHandler { get; set; }

    /// <summary>
    /// An Orleans client or silo that the app already has. Dependency injection fills it in if the app has one.
    /// </summary>
    public IGrainFactory? GrainFactory { get; set; }

    /// <summary>A PEM file of the certificate authorities (CAs) to trust in place of the system's.</summary>
    public string? AuthorityFile { get; set; }

    /// <summary>A PEM certificate to show to a gateway that needs mutual TLS.</summary>
    public string? CertificateFile { get; set; }

    /// <summary>That certificate's private key, if it has a file of its own.</summary>
    public string? CertificateKeyFile { get; set; }

    /// <summary>The cluster's id, which a gateway checks.</summary>
    public string ClusterId { get; set; } = "cipc";

    /// <summary>How long one silo gets to answer a merge or another short call. Queries get ten minutes.</summary>
    public TimeSpan RequestTimeout { get; set; } = TimeSpan.FromSeconds(10);

    internal bool UsesGateways =>
        Servers.Count > 0 && Servers.All(server => server.StartsWith("gateway://", StringComparison.Ordinal));

    /// <summary>
    /// Refuses the options, naming every fault at once. No value is repeated, as any might be a misplaced secret.
    /// </summary>
    internal void Validate()
    {
        string[] faults = [.. Faults()];
        if (faults.Length > 0)
        {
            throw Refusal.Invalid(string.Join(" ", faults));
        }
    }

    /// <summary>What is wrong with the options, in words.</summary>
    internal virtual IEnumerable<string> Faults()
    {
        if (!Servers.All(IsValidServer))
        {
            yield return "A server address is not valid. " +
                $"Write all as {DefaultServer} or https://HOST:PORT, or all as gateway://HOST:PORT.";
        }

        if (Token is not null && !BearerToken.IsWellFormed(Token.Trim()))
        {
            yield return "The token holds a space or a character beyond ASCII. Copy it again.";
        }

        if (!string.IsNullOrWhiteSpace(Token) && TokenFile is not null)
        {
            yield return "Both Token and TokenFile are set. Set one.";
        }

        bool hasCertificate = CertificateFile is not null;
        bool needsCertificate = UsesGateways && AuthorityFile is not null;
        if (hasCertificate != needsCertificate)
        {
            yield return "Mutual TLS is for gateway:// addresses, and needs both a certificate and a certificate authority. " +
                "Give both or neither.";
        }

        if (!IsUsableTimeout(RequestTimeout))
        {
            yield return "RequestTimeout must be above zero and at most a day.";
        }
    }

    private protected static bool IsUsableTimeout(TimeSpan time) => time > TimeSpan.Zero && time <= TimeSpan.FromDays(1);

    private bool IsValidServer(string server) =>
        Uri.TryCreate(server, UriKind.Absolute, out var uri)
        && uri is { UserInfo: "", Query: "", Port: > 0 }
        && (UsesGateways || uri.Scheme is "http" or "https");
}
