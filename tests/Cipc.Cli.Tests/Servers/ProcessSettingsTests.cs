namespace Cipc.Cli.Tests.Servers;

/// <summary>What only a real process shows: its limits, its heap and its telemetry.</summary>
public sealed class ProcessSettingsTests(ServedShell served) : IClassFixture<ServedShell>, IDisposable
{
    private readonly Shell _shell = new();

    public void Dispose() => _shell.Dispose();

    [LinuxFact]
    public async Task An_edge_turns_its_own_core_dumps_off()
    {
        await using var edge = CipcProgram.Start(_shell.Words("edge --listen http://127.0.0.1:0"), _shell.Variables);
        await edge.ListeningAsync();

        Assert.Matches(@"Max core file size +0 +0 ", await File.ReadAllTextAsync($"/proc/{edge.Id}/limits"));
    }

    [Theory]
    [InlineData("grpc")]
    [InlineData("http/protobuf")]
    public async Task A_failed_OTLP_export_is_logged_once_without_its_endpoint(string protocol)
    {
        _shell.Variables["OTEL_EXPORTER_OTLP_ENDPOINT"] = $"http://127.0.0.1:{FreePort.Next()}/hunter2";
        _shell.Variables["OTEL_EXPORTER_OTLP_PROTOCOL"] = protocol;
        _shell.Variables["OTEL_METRIC_EXPORT_INTERVAL"] = "50";
        await using var edge = CipcProgram.Start(_shell.Words("edge --listen http://127.0.0.1:0"), _shell.Variables);

        await Eventually.TrueAsync(() => edge.Error.Contains("by OTLP", StringComparison.Ordinal), "the failure was logged");
        await Task.Delay(300);

        Assert.Single(edge.Error.Split('\n'), line => line.Contains("OTEL_EXPORTER_OTLP_PROTOCOL", StringComparison.Ordinal));
        Assert.DoesNotContain("hunter2", edge.Error, StringComparison.Ordinal);
    }

    [Theory]
    [Trait("Category", "Slow")]
    [InlineData("", 2)]
    [InlineData("--csv", 1)]
    public async Task The_longest_table_by_hour_prints_within_a_heap_of_64_MiB(string format, int headerAndTotal)
    {
        const int hours = 4166 * 24;
        await served.Shell.RunAsync("create long --window hour --bitmaps 16");
        await served.Shell.RunAsync("add long --at 2015-01-01T00:00Z", "a\n");
        await served.Shell.RunAsync("add long --at 2026-05-28T23:00Z", "b\n");
        _shell.Variables["CIPC_SERVER"] = served.Silo.Urls[0];
        _shell.Variables["DOTNET_GCHeapHardLimit"] = "4000000";

        var printed = await CipcProgram.RunAsync(_shell.Words($"count long --by hour {format}"), _shell.Variables);

        string table = printed.RequireSuccess().Out.Split("\n\n")[0].TrimEnd();
        Assert.Equal(hours + headerAndTotal, table.Split('\n').Length);
    }
}
