using System.Buffers.Binary;
using System.Net;
using System.Text;
using System.Text.RegularExpressions;

namespace Cipc.Cli.Tests.Sidecar;

/// <summary><c>cipc edge</c> as a real process.</summary>
public sealed partial class EdgeProcessTests : IDisposable
{
    private readonly Shell _shell = new();
    private readonly HttpClient _http = new();

    public void Dispose()
    {
        _http.Dispose();
        _shell.Dispose();
    }

    [Fact]
    public async Task What_it_answered_with_no_cluster_survives_kill_9_and_arrives_once_there_is_one()
    {
        string[] edge = _shell.Words("edge --listen http://127.0.0.1:0 --region eu --flush-interval 1s");
        await using (var first = CipcProgram.Start(edge, _shell.Variables))
        {
            string url = await first.ListeningAsync();
            Assert.Equal(
                (HttpStatusCode.OK, """{"added":2,"skipped":1}"""),
                await PostAsync($"{url}/v1/counters/site/add", """["user-0", "user-1", null]"""));
            await PostAsync($"{url}/v1/counters/site/add?at=2026-03-29T10:00Z", string.Join('\n', TestUsers.Names(2, 98)));
            Assert.Matches(@"cipc_edge_pending\{.*region=""eu""\} 2\b", await _http.GetStringAsync($"{url}/metrics"));
            Assert.Equal(
                HttpStatusCode.BadRequest, (await PostAsync($"{url}/v1/counters/site/add", """["user-500", 1.5]""")).Status);
            Assert.Equal(
                HttpStatusCode.BadRequest, (await PostAsync($"{url}/v1/counters/site/add?at=2026-03-29", "user-501")).Status);
            Assert.Equal(
                HttpStatusCode.BadRequest,
                (await PostAsync($"{url}/v1/counters/site/add?at=8026-03-29T00:00Z", "user-502")).Status);
            Assert.Equal(
                HttpStatusCode.BadRequest, (await PostAsync($"{url}/v1/counters/site/add?region=us", "user-503")).Status);
            Assert.Equal(
                HttpStatusCode.Forbidden,
                (await PostAsync($"{url}/v1/counters/site/add", "user-504", origin: "https://elsewhere.example")).Status);
            await first.KillAsync();
        }

        await using var silo = CipcProgram.Start(
            _shell.Words($"serve --listen {_shell.Variables["CIPC_SERVER"]}"), _shell.Variables);
        await silo.ListeningAsync();
        await _shell.RunAsync("create site --window day");
        await using var second = CipcProgram.Start(edge, _shell.Variables);
        Assert.Equal(HttpStatusCode.NoContent, (await PostAsync($"{await second.ListeningAsync()}/v1/flush", "")).Status);

        await _shell.RunAsync("export site --region eu -o ~/all.cipc");
        await _shell.RunAsync("export site --to 2026-03-29 -o ~/late.cipc");
        Assert.Equal(TestUsers.Bitmap(0, 100).ToBytes(), await File.ReadAllBytesAsync(_shell.Folder["all.cipc"]));
        Assert.Equal(TestUsers.Bitmap(2, 98).ToBytes(), await File.ReadAllBytesAsync(_shell.Folder["late.cipc"]));
    }

    [UnixFact]
    public async Task No_identifier_hash_or_key_is_on_the_wire_in_the_database_the_spool_the_logs_the_metrics_or_an_error()
    {
        const string mark = "zq7-private";
        var key = CipcKey.Parse(_shell.Variables["CIPC_KEY"] = "9d4c1f7be2a85036c1e97a44b05d3f68");
        string[] users = [.. Enumerable.Range(0, 50).Select(i => $"{mark}-{i}@example.org")];
        int gateway = FreePort.Next();
        string url = _shell.Variables["CIPC_SERVER"];
        using var httpTap = new Wiretap(new Uri(url).Port);
        List<string> said = [];
        await using var silo = CipcProgram.Start(
            _shell.Words($"serve --listen {url} --gateway-port {gateway} --log-level trace"), _shell.Variables);
        await silo.ListeningAsync();
        await using var edge = CipcProgram.Start(
            _shell.Words($"edge --listen http://127.0.0.1:0 --server http://127.0.0.1:{httpTap.Port} --log-level trace"),
            _shell.Variables);
        string edgeUrl = await edge.ListeningAsync();

        said.Add($"{await _shell.RunAsync($"create site --server http://127.0.0.1:{httpTap.Port}")}");
        said.Add($"{await _shell.RunAsync($"add site --server gateway://127.0.0.1:{gateway}", string.Join('\n', users[..25]))}");
        foreach (var (path, body) in new[]
        {
            ("site/add", string.Join('\n', users[25..])),
            ("absent/add", users[0]),
            ("site/add", $"[{mark}]"),
            ($"site/add?id={mark}", ""),
        })
        {
            said.Add((await PostAsync($"{edgeUrl}/v1/counters/{path}", body)).Body);
        }

        said.AddRange(
            [
                (await PostAsync($"{edgeUrl}/v1/flush", "")).Body,
                await _http.GetStringAsync($"{edgeUrl}/metrics"),
                await _http.GetStringAsync($"{url}/metrics"),
            ]);
        Assert.InRange(await _shell.EstimateAsync("count site"), 49, 51);
        await edge.SignalAsync("TERM");
        said.Add($"{await edge.WaitAsync()}");
        await silo.KillAsync();
        said.Add($"{await silo.WaitAsync()}");

        byte[][] bitmapsSent =
        [
            .. BitmapInJson().Matches(Encoding.Latin1.GetString(httpTap.Sent()))
                .Select(match => Convert.FromBase64String(match.Groups[1].Value)),
        ];
        string[] files = Directory.GetFiles(_shell.Folder["data"], "*", SearchOption.AllDirectories);
        byte[][] seen =
            [httpTap.Sent(), .. bitmapsSent, .. files.Select(File.ReadAllBytes), .. said.Select(Encoding.UTF8.GetBytes)];
        var hashes = users.Select(user => SipHash.Hash(key, Encoding.UTF8.GetBytes(user)))
            .SelectMany(hash => new[] { hash, BinaryPrimitives.ReverseEndianness(hash) });
        byte[][] secrets =
        [
            Encoding.UTF8.GetBytes(mark), Encoding.Unicode.GetBytes(mark), Encoding.UTF8.GetBytes(key.Reveal()),
            Convert.FromHexString(key.Reveal()),
            .. hashes.Select(BitConverter.GetBytes),
        ];
        Assert.All(secrets, secret => Assert.DoesNotContain(seen, bytes => bytes.AsSpan().IndexOf(secret) >= 0));

        // The search did look at the real thing: each place holds a bitmap's header.
        byte[] header = CipcBitmap.Empty(key.Id, default).Bytes[..16];
        string[] stores =
        [
            files.First(file => file.Contains("refused", StringComparison.Ordinal)),
            _shell.Folder["data/cipc/data/cipc.db-wal"],
        ];
        Assert.All(
            [bitmapsSent[0], .. stores.Select(File.ReadAllBytes)], bytes => Assert.True(bytes.AsSpan().IndexOf(header) >= 0));
        Assert.Contains("dbug:", said[^1], StringComparison.Ordinal);
    }

    [GeneratedRegex("\"bitmap\":\"([^\"]+)\"")]
    private static partial Regex BitmapInJson();

    private async Task<(HttpStatusCode Status, string Body)> PostAsync(string url, string body, string? origin = null)
    {
        using var request =
            new HttpRequestMessage(HttpMethod.Post, url) { Content = new ByteArrayContent(Encoding.UTF8.GetBytes(body)) };
        if (origin is not null)
        {
            request.Headers.Add("Origin", origin);
        }

        using var response = await _http.SendAsync(request);
        return (response.StatusCode, await response.Content.ReadAsStringAsync());
    }
}
