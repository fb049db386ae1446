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
    /// An Orleans client or silo that the app already has. Dependency injection fills it in if the app has one.
    /// </summary>
    public IGrainFactory? GrainFactory { get; set; }

    /// <summary>A PEM file of the authorities to trust in place of the system's.</summary>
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

    private protected static bool IsSane(TimeSpan time) => time > TimeSpan.Zero && time <= TimeSpan.FromDays(1);

    private protected virtual IEnumerable<string> Faults()
    {
        if (!Servers.All(server => Uri.TryCreate(server, UriKind.Absolute, out var uri)
            && uri is { UserInfo: "", Query: "", Port: > 0 } && (UsesGateways || uri.Scheme is "http" or "https")))
        {
            yield return "A server address is not valid. " +
                $"Write all as {DefaultServer} or https://HOST:PORT, or all as gateway://HOST:PORT.";
        }

        if (Token is not null && !Token.Trim().All(c => c is > ' ' and <= '~'))
        {
            yield return "The token holds a space or a character beyond ASCII. Copy it again.";
        }

        if (UsesGateways ? CertificateFile is null != AuthorityFile is null : CertificateFile is not null)
        {
            yield return "Mutual TLS is for gateway:// addresses, and needs both a certificate and an authority. " +
                "Give both or neither.";
        }

        if (!IsSane(RequestTimeout))
        {
            yield return "RequestTimeout must be above zero and at most a day.";
        }
    }
}
