using System.Globalization;
using System.Text.Json;

namespace Cipc.Cli.Tests.Monitoring;

/// <summary>A real Prometheus, with the configuration that is shipped, scrapes a silo and an edge.</summary>
[Trait("Category", "Slow")]
public sealed class PrometheusTests : IDisposable
{
    private const string AwkwardPage = "/a \"b\"\\c,{d}é";

    private readonly Shell _shell = new();
    private readonly HttpClient _http = new();
    private readonly string _prometheus = $"127.0.0.1:{FreePort.Next()}";

    public void Dispose()
    {
        _http.Dispose();
        _shell.Dispose();
    }

    [ToolFact("prometheus")]
    public async Task Every_query_of_the_dashboard_returns_data_and_the_gauges_are_the_counts()
    {
        await using var silo = await StartSiloAsync();
        await _shell.RunAsync("create site --window day --label page");
        await using var edge = CipcProgram.Start(
            _shell.Words($"edge --region eu --listen http://127.0.0.1:0 --mirror us=http://127.0.0.1:{FreePort.Next()}"),
            _shell.Variables);
        string edgeUrl = await edge.ListeningAsync();
        await AddAsync(edgeUrl, "/cart", TestUsers.Names(0, 300));
        await AddAsync(edgeUrl, AwkwardPage, TestUsers.Names(290, 20));
        await _shell.FailsAsync(1, "count absent", "absent");
        await using var prometheus = await StartPrometheusAsync(edgeUrl);

        string[] queries = DashboardQueries();
        Assert.True(queries.Length > 10);
        foreach (string query in queries)
        {
            await Eventually.TrueAsync(
                async () =>
                {
                    // A rate, and a quantile of one, need writes between two scrapes.
                    await AddAsync(edgeUrl, "/cart", TestUsers.Names(0, 1));
                    var samples = await QueryAsync(query);
                    return samples.Length > 0 && samples.All(sample => double.IsFinite(Value(sample)));
                },
                $"there was data for {query}");
        }

        var total = Assert.Single(await QueryAsync("""cipc_users{job="cipc-users", counter="site", last="7d"}"""));
        var pages = await QueryAsync("""sort_desc(cipc_users{job="cipc-users-by-page", page!=""})""");
        Assert.Equal(await _shell.EstimateAsync("count site --last 7d"), Value(total));
        Assert.Equal(["/cart", AwkwardPage], pages.Select(page => page.GetProperty("metric").GetProperty("page").GetString()));
        Assert.Empty(await QueryAsync("up == 0"));
        Assert.Empty(await QueryAsync("""{job=~"cipc-silo|cipc-edge", page!=""}"""));
    }

    private static double Value(JsonElement sample) =>
        double.Parse(sample.GetProperty("value")[1].GetString()!, CultureInfo.InvariantCulture);

    /// <summary>The panels' queries and the counter variable's, with what Grafana would put in for its variables.</summary>
    private static string[] DashboardQueries()
    {
        var dashboard = JsonElement.Parse(File.ReadAllText(Repository.PathOf("deploy/grafana/cipc.json")));
        var panels = dashboard.GetProperty("panels").EnumerateArray()
            .Where(panel => panel.GetProperty("type").GetString() != "row")
            .SelectMany(panel => panel.GetProperty("targets").EnumerateArray())
            .Select(target => target.GetProperty("expr").GetString()!);
        string variable = dashboard.GetProperty("templating").GetProperty("list")[1].GetProperty("query").GetString()!;
        string counters = variable["label_values(".Length..^", counter)".Length];
        return
        [
            .. panels.Append(counters).Select(query => query
                .Replace("$counter", "site", StringComparison.Ordinal)
                .Replace("$__rate_interval", "1m", StringComparison.Ordinal)),
        ];
    }

    private async Task<ChildProcess> StartSiloAsync()
    {
        var certificates = new TestAuthority(_shell.Folder, "https");
        _shell.Variables["CIPC_CA_FILE"] = certificates.AuthorityFile;
        _shell.Variables["CIPC_TOKEN"] = (await _shell.RunAsync("token new --scope admin --data ~/silo")).Out.Trim();
        var readToken = await _shell.RunAsync("token new --scope read --data ~/silo");
        await File.WriteAllTextAsync(_shell.Folder["read-token"], readToken.Out);

        string tls = $"--tls-cert {certificates.CertificateFile} --tls-key {certificates.KeyFile}";
        var silo = CipcProgram.Start(_shell.Words($"serve --data ~/silo --listen https://127.0.0.1:0 {tls}"), _shell.Variables);
        _shell.Variables["CIPC_SERVER"] = await silo.ListeningAsync();
        return silo;
    }

    // Only the addresses and the intervals differ from the shipped files.
    private async Task<ChildProcess> StartPrometheusAsync(string edgeUrl)
    {
        foreach (string file in Directory.GetFiles(Repository.PathOf("deploy/prometheus")))
        {
            File.Copy(file, _shell.Folder[Path.GetFileName(file)]);
        }

        string configuration = (await File.ReadAllTextAsync(_shell.Folder["prometheus.yml"]))
            .Replace(", \"silo-2.example.com:7420\"", "", StringComparison.Ordinal)
            .Replace("silo-1.example.com:7420", new Uri(_shell.Variables["CIPC_SERVER"]).Authority, StringComparison.Ordinal)
            .Replace("127.0.0.1:7421", new Uri(edgeUrl).Authority, StringComparison.Ordinal)
            .Replace("scrape_interval: 15s", "scrape_interval: 3s", StringComparison.Ordinal)
            .Replace("scrape_interval: 60s", "scrape_interval: 3s", StringComparison.Ordinal);
        Assert.DoesNotContain("example.com", configuration, StringComparison.Ordinal);
        await File.WriteAllTextAsync(_shell.Folder["prometheus.yml"], configuration);

        string flags = $"--config.file=~/prometheus.yml --storage.tsdb.path=~/tsdb --web.listen-address={_prometheus}";
        var prometheus = new ChildProcess("prometheus", _shell.Words(flags));
        await Eventually.TrueAsync(
            () => prometheus.HasExited || prometheus.Error.Contains("Server is ready", StringComparison.Ordinal),
            "Prometheus was ready");
        Assert.False(prometheus.HasExited, prometheus.Error);
        return prometheus;
    }

    private async Task AddAsync(string edgeUrl, string page, IEnumerable<string> users)
    {
        using var body = new StringContent(string.Join('\n', users));
        using var added = await _http.PostAsync($"{edgeUrl}/v1/counters/site/add?label=page={Uri.EscapeDataString(page)}", body);
        using var flushed = await _http.PostAsync($"{edgeUrl}/v1/flush", content: null);
        added.EnsureSuccessStatusCode();
        flushed.EnsureSuccessStatusCode();
    }

    private async Task<JsonElement[]> QueryAsync(string query)
    {
        string answer = await _http.GetStringAsync($"http://{_prometheus}/api/v1/query?query={Uri.EscapeDataString(query)}");
        return [.. JsonElement.Parse(answer).GetProperty("data").GetProperty("result").EnumerateArray()];
    }
}
