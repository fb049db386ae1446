namespace Cipc.Cli.Tests.Servers;

/// <summary>systemd starts a server again after exit code 1 and not after 2, so the two must not be mixed up.</summary>
public sealed class ExitCodeTests : IDisposable
{
    private readonly Shell _shell = new();

    public void Dispose() => _shell.Dispose();

    [Theory]
    [InlineData("serve --postgres Hots=db;Password=hunter2", "connection string")]
    [InlineData("serve --postgres hunter2", "connection string")]
    [InlineData("serve --postgres-file ~/absent", "--postgres-file")]
    [InlineData("serve --config ~/absent.json", "configuration file")]
    [InlineData("serve --advertise not/a/name --trust-network", "--advertise")]
    [InlineData("serve --listen https://127.0.0.1:0 --tls-cert ~/absent.pem", "absent.pem")]
    [InlineData("serve --cluster-cert ~/absent.pem --cluster-ca ~/absent.pem", "absent.pem")]
    [InlineData("edge --key-file ~/absent", "key file")]
    [InlineData("edge --token-file ~/absent", "token")]
    [InlineData("token list --postgres Hots=db;Password=hunter2", "connection string")]
    public async Task A_bad_setting_exits_2(string line, string words)
    {
        var finished = await RunAsync(line);

        Assert.True(finished.ExitCode == 2, finished.ToString());
        Assert.Contains(words, finished.Error, StringComparison.Ordinal);
        Assert.DoesNotMatch("hunter2|Exception", finished.Error);
    }

    [Fact]
    public async Task A_database_that_is_not_up_yet_exits_1()
    {
        var finished = await RunAsync($"serve --postgres Host=127.0.0.1;Port={FreePort.Next()};Username=cipc");

        Assert.True(finished.ExitCode == 1, finished.ToString());
        Assert.DoesNotContain("Exception", finished.Error, StringComparison.Ordinal);
    }

    // A network namespace with no interface stands for a machine whose network is not up, and no lookup can leave it.
    [LinuxNamespaceFact]
    public async Task A_host_name_that_does_not_resolve_yet_exits_1()
    {
        string[] lines = ["serve --advertise silo.invalid --trust-network", "serve --postgres Host=db.invalid;Username=cipc"];
        foreach (string line in lines)
        {
            string[] arguments = [.. LinuxNamespaceFactAttribute.WithoutNetwork, ProgramFile, .. _shell.Words(line)];
            var finished = await ChildProcess.RunAsync("unshare", arguments, _shell.Variables);

            Assert.True(finished.ExitCode == 1, finished.ToString());
            Assert.StartsWith("cipc: ", finished.Error, StringComparison.Ordinal);
            Assert.DoesNotContain("Exception", finished.Error, StringComparison.Ordinal);
        }
    }

    private static string ProgramFile => Path.Combine(AppContext.BaseDirectory, "Cipc.Cli");

    private Task<Finished> RunAsync(string line)
    {
        _shell.Variables["CIPC_LISTEN"] = "http://127.0.0.1:0";
        return CipcProgram.RunAsync(_shell.Words(line), _shell.Variables);
    }
}
