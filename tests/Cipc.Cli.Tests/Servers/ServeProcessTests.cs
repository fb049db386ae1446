using System.Collections.Concurrent;
using System.Text;
using Cipc.Client;
using Microsoft.Data.Sqlite;

namespace Cipc.Cli.Tests.Servers;

/// <summary><c>cipc serve</c> as a real process.</summary>
public sealed class ServeProcessTests : IDisposable
{
    private readonly Shell _shell = new();

    private string Url => _shell.Variables["CIPC_SERVER"];

    public void Dispose() => _shell.Dispose();

    [UnixFact]
    public async Task It_takes_settings_from_file_variable_and_flag_keeps_its_folder_to_itself_and_stops_quietly()
    {
        await File.WriteAllTextAsync(
            _shell.Folder["cipc.json"],
            $$"""{"data": "{{_shell.Folder["from-file"]}}", "listen": ["http://127.0.0.1:1"], "gateway-port": 1}""");
        _shell.Variables["CIPC_CONFIG"] = _shell.Folder["cipc.json"];
        _shell.Variables["CIPC_LISTEN"] = Url;
        _shell.Variables["CIPC_GATEWAY_PORT"] = "2";
        await using var silo = CipcProgram.Start(["serve", "--gateway-port", "0"], _shell.Variables);
        Assert.Equal(Url, await silo.ListeningAsync());
        await _shell.RunAsync("create site");

        await _shell.FailsAsync(1, "serve --listen http://127.0.0.1:0", "in use by another silo");
        await _shell.FailsAsync(1, "serve --data ~/other --gateway-port 0 --log-level none", "Could not listen");
        await File.WriteAllTextAsync(_shell.Folder["typo.json"], """{"lisen": ""}""");
        await _shell.FailsAsync(2, "serve --config ~/typo.json", "'lisen'");
        await silo.SignalAsync("TERM");

        var finished = await silo.WaitAsync();
        Assert.Equal(0, finished.ExitCode);
        Assert.StartsWith($"The data is in {_shell.Folder["from-file"]}.", finished.Error, StringComparison.Ordinal);
        Assert.DoesNotMatch("fail:|crit:", finished.Error);
        Assert.False(File.Exists(_shell.Folder["from-file/cipc.db-wal"]));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task After_kill_9_under_load_no_acknowledged_merge_is_missing()
    {
        await using var admin =
            new CipcAdmin(new CipcConnectionOptions { Servers = { Url }, RequestTimeout = TimeSpan.FromMinutes(1) });
        ConcurrentBag<CipcBitmap> acknowledged = [];
        int next = 0;
        for (int life = 1; life <= 3; life++)
        {
            await using var silo = await ServeAsync();
            await _shell.RunAsync("create site");
            var stored = await admin.ExportAsync(new CounterSelection("site"));
            Assert.Equal(stored, CipcBitmap.Union([stored, .. acknowledged]));
            if (life == 3)
            {
                break;
            }

            var senders = Enumerable.Range(0, 8).Select(sender => Refused.WithAsync(ErrorCodes.Unavailable, async () =>
            {
                while (true)
                {
                    var bitmap = TestUsers.Bitmap(Interlocked.Add(ref next, 5), 5);
                    await admin.MergeAsync("site", bitmap, $"r{sender % 3}");
                    acknowledged.Add(bitmap);
                }
            })).ToArray();
            await Eventually.TrueAsync(() => acknowledged.Count > 200 * life, "merges were flowing");
            await silo.KillAsync();
            await Task.WhenAll(senders);
        }
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Kill_9_during_sealing_never_gives_a_second_answer()
    {
        const string count = "count clinic --by hour --to 2026-01-25 --csv";
        string[] answered;
        await using (var silo = await ServeAsync())
        {
            await _shell.RunAsync(
                "create clinic --window hour --epsilon 1 --regions eu,us --from 2026-01-01 --seal-after manual --bitmaps 1024");
            await _shell.RunAsync("add clinic --region eu --at 2026-01-01T05:00", string.Join('\n', TestUsers.Names(0, 5000)));

            // Far more than can be sealed before the first answer comes.
            var sealing = _shell.TryAsync("seal clinic --to 2026-12-01");
            answered = [];
            await Eventually.TrueAsync(
                async () => (answered = (await _shell.RunAsync(count)).Out.Split('\n')[1..^1]).Length > 1,
                "some windows were sealed");
            await silo.KillAsync();
            Assert.Equal(1, (await sealing).ExitCode);
        }

        var noisedAtTheKill = NoisedRows();
        await using var again = await ServeAsync();
        await _shell.RunAsync("seal clinic --to 2026-01-25");
        string[] after = (await _shell.RunAsync(count)).Out.Split('\n')[1..^1];

        Assert.Equal(25 * 24, after.Length);
        Assert.Equal(answered, after[..answered.Length]);
        Assert.Subset(NoisedRows(), noisedAtTheKill);
    }

    [UnixFact]
    public async Task Metrics_are_served_to_Prometheus_and_sent_by_OTLP_with_no_name_among_their_labels()
    {
        using var collector = new Wiretap();
        _shell.Variables["OTEL_EXPORTER_OTLP_ENDPOINT"] = $"http://127.0.0.1:{collector.Port}";
        _shell.Variables["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf";
        _shell.Variables["OTEL_EXPORTER_OTLP_TIMEOUT"] = _shell.Variables["OTEL_METRIC_EXPORT_INTERVAL"] = "500";
        await using var silo = await ServeAsync();
        await _shell.RunAsync("create unlisted-name");
        await _shell.RunAsync("add unlisted-name --region unlisted-region", "a\n");
        await _shell.TryAsync("count absent");
        using var http = new HttpClient();

        string metrics = await http.GetStringAsync($"{Url}/metrics");

        Assert.Matches(@"cipc_merges_total\{.*\} 1\b", metrics);
        Assert.Matches(@"cipc_refusals_total\{.*code=""counter_not_found""\} 1\b", metrics);
        Assert.Matches(@"cipc_writes_total\{.*outcome=""stored""\} 2\b", metrics);
        Assert.Matches(@"cipc_write_duration_seconds_count\{.*\} 2\b", metrics);
        Assert.DoesNotContain("unlisted", metrics, StringComparison.Ordinal);
        await Eventually.TrueAsync(
            () => Encoding.Latin1.GetString(collector.Sent()).Contains("cipc.write.duration", StringComparison.Ordinal),
            "OTLP carried them");
    }

    private async Task<ChildProcess> ServeAsync()
    {
        var silo = CipcProgram.Start(_shell.Words($"serve --data ~/silo --listen {Url}"), _shell.Variables);
        await silo.ListeningAsync();
        return silo;
    }

    private HashSet<string> NoisedRows()
    {
        using var database = new SqliteConnection($"Data Source={_shell.Folder["silo/cipc.db"]};Pooling=false");
        database.Open();
        using var rows = new SqliteCommand(
            "SELECT grain_key || hex(payload) FROM cipc_row WHERE substr(payload, 6, 1) = x'02'", database).ExecuteReader();
        return [.. rows.Cast<System.Data.IDataRecord>().Select(row => row.GetString(0))];
    }
}
