using Cipc.Client;

namespace Cipc.Cli.Tests.Servers;

/// <summary>A silo process whose certificate files are replaced while it runs.</summary>
public sealed class RenewalTests : IDisposable
{
    private readonly Shell _shell = new();
    private readonly TestAuthority _old;
    private readonly TestAuthority _renewed;

    public RenewalTests()
    {
        _old = new TestAuthority(_shell.Folder, "old");
        _renewed = new TestAuthority(_shell.Folder, "renewed");
        Install(_old);
    }

    public void Dispose() => _shell.Dispose();

    [Fact]
    public async Task HTTPS_keeps_the_old_certificate_through_half_a_renewal_and_then_takes_the_new_one()
    {
        await using var silo = Start("--data ~/silo --listen https://127.0.0.1:0 --tls-cert ~/live.pem --tls-key ~/live.key");
        _shell.Variables["CIPC_SERVER"] = await silo.ListeningAsync();
        await _shell.FailsAsync(1, $"list --ca-file {_renewed.AuthorityFile}", "--ca-file");

        File.Copy(_renewed.CertificateFile, _shell.Folder["live.pem"], overwrite: true);
        await LoggedAsync(silo, "the old one stays in use");
        await _shell.RunAsync($"list --ca-file {_old.AuthorityFile}");
        Install(_renewed);
        await LoggedAsync(silo, "renewed HTTPS certificate");

        await _shell.RunAsync($"list --ca-file {_renewed.AuthorityFile}");
        await _shell.FailsAsync(1, $"list --ca-file {_old.AuthorityFile}", "--ca-file");
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task The_gateway_shows_the_renewed_certificate_and_trusts_only_the_new_CA()
    {
        int gateway = FreePort.Next();
        await using var silo = Start(
            $"--data ~/silo --listen http://127.0.0.1:0 --gateway-port {gateway} " +
            "--cluster-cert ~/live.pem --cluster-key ~/live.key --cluster-ca ~/live-ca.pem");
        await silo.ListeningAsync();
        async Task CallAsync(TestAuthority shows, TestAuthority trusts, int seconds)
        {
            await using var admin = new CipcAdmin(new CipcConnectionOptions
            {
                Servers = { $"gateway://127.0.0.1:{gateway}" },
                CertificateFile = shows.CertificateFile,
                CertificateKeyFile = shows.KeyFile,
                AuthorityFile = trusts.AuthorityFile,
                RequestTimeout = TimeSpan.FromSeconds(seconds),
            });
            await admin.StatusAsync();
        }

        await CallAsync(_old, _old, seconds: 60);
        Install(_renewed);
        await LoggedAsync(silo, "renewed cluster certificate");

        await CallAsync(_renewed, _renewed, seconds: 60);
        await Refused.WithAsync(ErrorCodes.Unavailable, () => CallAsync(_old, _renewed, seconds: 3));
    }

    private static Task LoggedAsync(ChildProcess silo, string words) =>
        Eventually.TrueAsync(() => silo.Error.Contains(words, StringComparison.Ordinal), $"the silo logged '{words}'");

    private ChildProcess Start(string flags) =>
        CipcProgram.Start(_shell.Words($"serve --log-level information {flags}"), _shell.Variables);

    private void Install(TestAuthority authority)
    {
        File.Copy(authority.AuthorityFile, _shell.Folder["live-ca.pem"], overwrite: true);
        File.Copy(authority.CertificateFile, _shell.Folder["live.pem"], overwrite: true);
        File.Copy(authority.KeyFile, _shell.Folder["live.key"], overwrite: true);
    }
}
