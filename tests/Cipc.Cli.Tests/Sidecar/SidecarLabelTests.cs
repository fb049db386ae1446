using System.Net;
using System.Text.Json;

namespace Cipc.Cli.Tests.Sidecar;

/// <summary>Labels through a <c>cipc edge</c> process into a silo, and the commands for what the silo refuses.</summary>
public sealed class SidecarLabelTests(ServedShell served) : IClassFixture<ServedShell>
{
    private static readonly string[] Pages = ["/a b&c=d+e%20#", "\"quoted\", 'too'", "=1+1", "<b>ページ</b>", "", "..\\/"];

    private readonly Shell _shell = served.Shell;

    [Fact]
    public async Task Any_value_comes_back_unchanged_by_either_route_and_a_bad_request_adds_nothing()
    {
        await _shell.RunAsync("create site --window day --label page");
        await using var edge = await RunningSidecar.StartAsync(_shell, "--spool ~/site --log-level debug");
        foreach (string page in Pages)
        {
            await edge.PostAsync($"/v1/counters/site/add?label={Uri.EscapeDataString($"page={page}")}", "user-0");
        }

        const string at = "2026-03-01T10:00Z";
        var events = Pages.Select(page => new { counter = "site", id = "user-1", labels = new { page }, at });
        Assert.Equal("""{"added":6,"skipped":0}""", await edge.PostAsync("/v1/events", JsonSerializer.Serialize(events)));
        await edge.PostAsync("/v1/counters/site/add?label=page=/users/alice%2540example.org", "alice@example.org");
        const string good = """{"counter":"site","id":"never-added"}""";
        (string Path, string Body)[] bad =
        [
            ("/v1/events", good + """{"counter":"/","id":1}"""),
            ("/v1/events", good + """{"counter":"site","id":1,"at":"2026-03-01"}"""),
            ("/v1/events", good + $$"""{"counter":"site","id":"{{new string('x', 70_000)}}"}"""),
            ("/v1/counters/site/add", $"never-added\n{new string('é', 40_000)}"),
            ("/v1/counters/site/add?label=page", "never-added"),
            ("/v1/counters/site/add?label=day=x", "never-added"),
            ("/v1/flush?mirrors=yes", ""),
        ];
        foreach (var (path, body) in bad)
        {
            Assert.Equal(HttpStatusCode.BadRequest, (await edge.TryPostAsync(path, body)).Status);
        }

        await edge.PostAsync("/v1/flush");

        var count = await _shell.JsonAsync("count site --by page");
        var groups = count.GetProperty("groups").EnumerateArray().ToList();
        Assert.Equal(Pages.Order(StringComparer.Ordinal), groups.Select(group => group.GetProperty("key").GetString()));
        Assert.All(groups, group => Assert.Equal(2, group.GetProperty("estimate").GetInt32()));
        Assert.Equal(3, count.GetProperty("estimate").GetInt32());
        Assert.Equal(1, count.GetProperty("other").GetProperty("estimate").GetInt32());
        Assert.Equal(1, await _shell.EstimateAsync("count site --to 2026-03-01"));
        string said = edge.Process.Error + await edge.Http.GetStringAsync("/metrics");
        Assert.Contains("contained the identifier", said, StringComparison.Ordinal);
        Assert.DoesNotMatch("alice|quoted|ページ", said);
    }

    [Fact]
    public async Task What_was_refused_can_be_listed_exported_merged_and_discarded_while_the_edge_runs()
    {
        await _shell.RunAsync("create shop --window day");
        await using var edge = await RunningSidecar.StartAsync(_shell, "--spool ~/shop --region eu");
        const string at = "at=2026-03-01T10:20Z";
        await edge.PostAsync($"/v1/counters/shop/add?{at}&label=page=/a,b", "user-0\nuser-1");
        await edge.PostAsync($"/v1/counters/shop/add?{at}&label=page=/c", "user-2");
        await edge.PostAsync($"/v1/counters/typo/add?{at}", "user-3");
        await edge.TryPostAsync("/v1/flush");
        await edge.UntilAsync("refused", 3);
        Assert.Equal(3, await _shell.EstimateAsync("count shop"));

        string table = (await _shell.RunAsync("spool list --spool ~/shop")).Out;
        Assert.Matches(@"shop +eu +2026-03-01T10:15Z +page +2 +home +unknown_label +20", table);
        Assert.Matches(@"typo +eu +2026-03-01T10:15Z +1 +home +counter_not_found +20", table);
        var listed = (await _shell.JsonAsync("spool list --spool ~/shop --counter shop")).GetProperty("refused");
        string series = Assert.Single(listed.EnumerateArray()).GetProperty("file").GetString()!;
        await _shell.RunAsync("create whole --window day --label page");
        await _shell.RunAsync($"merge whole {series}");
        Assert.Equal(2, await _shell.EstimateAsync("count whole --region eu --to 2026-03-01 --where page=/a,b"));

        await _shell.RunAsync("spool export ~/out --spool ~/shop");
        await _shell.FailsAsync(2, "spool export ~/out --spool ~/shop", "new or empty");
        var index = File.ReadLines(_shell.Folder["out/index.jsonl"]).Select(line => JsonElement.Parse(line)).ToList();
        var entry = Assert.Single(index, entry => $"{entry.GetProperty("labels")}" == """{"page":"/c"}""");
        string file = _shell.Folder[$"out/{entry.GetProperty("file")}"];
        Assert.Equal(3, index.Count);
        Assert.Equal(TestUsers.Bitmap(2, 1).ToBytes(), await File.ReadAllBytesAsync(file));
        await _shell.RunAsync("create part --window day --label page");
        await _shell.FailsAsync(2, $"merge part {file}", "--label");
        await _shell.FailsAsync(2, $"merge part {series} --label page=/x", "labels of its own");
        await _shell.FailsAsync(1, $"merge part {file} --label country=DE", "country");
        Assert.Equal(0, await _shell.EstimateAsync("count part"));
        await _shell.RunAsync($"merge part {file} --label page=/c");
        Assert.Equal(1, await _shell.EstimateAsync("count part --region eu --to 2026-03-01 --where page=/c"));

        await _shell.FailsAsync(2, "spool discard --spool ~/shop --counter typo", "--yes");
        await _shell.RunAsync("spool discard --spool ~/shop --counter typo --yes");
        await edge.UntilAsync("refused", 2);
    }

    [Fact]
    public async Task The_spool_commands_say_what_is_wrong_and_merge_sends_nothing_of_a_damaged_file()
    {
        await _shell.RunAsync("create damaged --label page");
        byte[] series = await File.ReadAllBytesAsync(Directory.GetFiles(Fixture("v2/spool/refused/unknown_label"))[0]);
        await File.WriteAllBytesAsync(_shell.Folder["cut.series"], series[..^1]);
        await File.WriteAllBytesAsync(_shell.Folder["empty.series"], []);

        await _shell.FailsAsync(1, "merge damaged ~/cut.series", "damaged from byte");
        await _shell.FailsAsync(1, "merge damaged ~/empty.series", "no series");
        await _shell.FailsAsync(1, "merge damaged ~/absent.series", "does not exist");
        await _shell.FailsAsync(1, "spool list --spool ~/nowhere", "no spool");
        await _shell.FailsAsync(2, $"spool list --spool {Fixture("v2/spool")} --destination asia", "one of: home, us");
        Assert.Equal(0, await _shell.EstimateAsync("count damaged"));
        Assert.Matches(@"absent +eu .* home\n", (await _shell.RunAsync($"spool list --spool {Fixture("v1/spool")}")).Out);
    }

    [Fact]
    public async Task A_damaged_record_costs_list_and_export_only_itself()
    {
        string intact = Directory.GetFiles(Fixture("v2/spool/refused/unknown_label"))[0];
        string folder = Directory.CreateDirectory(_shell.Folder["torn/refused/unknown_label"]).FullName;
        byte[] series = await File.ReadAllBytesAsync(intact);
        await File.WriteAllBytesAsync(Path.Combine(folder, Path.GetFileName(intact)), [.. series[..^1], .. series]);

        var listed = await _shell.RunAsync("spool list --spool ~/torn");
        var exported = await _shell.RunAsync("spool export ~/rescued --spool ~/torn");

        Assert.All([listed, exported], run => Assert.Contains("is damaged, and is left out", run.Error));
        Assert.Contains("unknown_label", listed.Out);
        Assert.NotEmpty(Directory.GetFiles(_shell.Folder["rescued"], "*.cipc"));
    }

    private static string Fixture(string path) => Repository.PathOf($"tests/fixtures/{path}");
}
