using Cipc.Cli.Arguments;
using Cipc.Cli.Sidecar;
using Cipc.Client;

namespace Cipc.Cli.Tests.Sidecar;

public sealed class SidecarFlagTests : IDisposable
{
    private const string Mirror = "--mirror us=http://127.0.0.1:1";

    private readonly Shell _shell = new();

    public void Dispose() => _shell.Dispose();

    [Fact]
    public void Mirrors_are_grouped_by_name_and_a_setting_without_one_is_for_those_that_have_none()
    {
        _shell.Variables["CIPC_TOKEN"] = "the-homes-token";
        var command = new FlagsOnly();
        var parsed = command.Parse(_shell.Words(
            "--mirror US=https://us-1:7420 --mirror us=https://us-2:7420 --mirror https://[::1]:7420/a=b " +
            "--mirror-token-file ./all=token --mirror-token-file us=us.token --mirror-counter us=site,us=app"));

        var mirrors = command.Flags.Read(SettingsOf(parsed));

        static string Describe(CipcMirrorOptions mirror) =>
            $"{mirror.Name} {string.Join(',', mirror.Servers)} " +
            $"{mirror.Token}{mirror.TokenFile} {string.Join(',', mirror.Counters)}";
        Assert.Equal(
            ["us https://us-1:7420,https://us-2:7420 us.token site,app", "1-7420 https://[::1]:7420/a=b ./all=token "],
            mirrors.Select(Describe));
    }

    [Theory]
    [InlineData("--mirror us.example", "server address is not valid")]
    [InlineData("--mirror home=http://127.0.0.1:1", "is taken")]
    [InlineData("--mirror-counter site", "needs --mirror")]
    [InlineData($"{Mirror} --mirror-counter eu=site", "The mirrors are: us")]
    [InlineData($"{Mirror} --mirror-counter /x", "counter name")]
    [InlineData($"{Mirror} --mirror-token-file a --mirror-token-file b", "twice")]
    [InlineData($"{Mirror} --mirror-token-file ~/absent", "token file is missing")]
    [InlineData("--statsd 8125x", "must be a port")]
    [InlineData("--statsd-label page", "needs --statsd")]
    [InlineData("--statsd 0 --statsd-label region", "--statsd-label")]
    public Task A_bad_setting_is_bad_usage(string flags, string words) =>
        _shell.FailsAsync(2, $"edge --listen http://127.0.0.1:0 {flags}", words);

    [Fact]
    public void StatsD_off_loopback_needs_a_trusted_network()
    {
        // Only the flags are read, so nothing is bound.
        var command = new FlagsOnly();
        var statsd = new StatsdFlags(command);
        var settings = SettingsOf(command.Parse("--statsd 0.0.0.0:0"));

        var error = Assert.Throws<UsageException>(() => statsd.Read(settings, trustNetwork: false));
        Assert.Contains("--trust-network", error.Message, StringComparison.Ordinal);
        Assert.NotNull(statsd.Read(settings, trustNetwork: true));
    }

    private Settings SettingsOf(System.CommandLine.ParseResult parsed) =>
        new(new CommandContext(parsed, _shell.Terminal(Stream.Null, TextWriter.Null), default));

    private sealed class FlagsOnly : CipcCommand
    {
        public FlagsOnly()
            : base("edge", "") => Flags = new MirrorFlags(this);

        public MirrorFlags Flags { get; }

        public override Task RunAsync(CommandContext context) => Task.CompletedTask;
    }
}
