using System.Net;
using System.Text.Json;
using Cipc.Client;

namespace Cipc.Cli.Tests.Sidecar;

/// <summary>How the bitmaps of a <c>cipc edge</c> process reach a silo, when something is in their way.</summary>
public sealed class SidecarDeliveryTests(ServedShell served) : IClassFixture<ServedShell>
{
    private readonly Shell _shell = served.Shell;

    [Theory]
    [InlineData("proxy", 100_000, int.MaxValue)]
    [InlineData("link", int.MaxValue, 150_000)]
    public async Task A_backlog_drains_through_a_proxys_limit_or_a_thin_link(string name, int maxBodyBytes, int bytesPerSecond)
    {
        // Sixty bitmaps of 3 KB make a request of 250 KB, which the link cannot carry within the timeout.
        await _shell.RunAsync($"create {name} --window day");
        var bitmap = TestUsers.Bitmap(0, 20_000);
        Directory.CreateDirectory(_shell.Folder[name]);
        for (int hour = 0; hour < 60; hour++)
        {
            string file = $"{name}@default@202603{10 + (hour / 10)}T0{hour % 10}00Z@6e1d6207db29c3f3@8192x32.cipc";
            await File.WriteAllBytesAsync(Path.Combine(_shell.Folder[name], file), bitmap.ToBytes());
        }

        await using var proxy = await NarrowProxy.StartAsync(_shell.Variables["CIPC_SERVER"], maxBodyBytes, bytesPerSecond);
        string flags = $"--spool ~/{name} --server {proxy.Url} --request-timeout 1s";
        await using var edge = await RunningSidecar.StartAsync(_shell, flags);
        await edge.UntilAsync("pending", 0);

        Assert.NotEmpty(proxy.Failed);
        Assert.Equal(0, (await edge.StatusAsync()).GetProperty("refused").GetInt32());
        var days = (await _shell.JsonAsync($"count {name} --by day")).GetProperty("groups").EnumerateArray();
        var estimates = days.Select(day => day.GetProperty("estimate").GetInt64());
        Assert.Equal(Enumerable.Repeat(bitmap.Count().Estimate!.Value, 6), estimates);
    }

    [Fact]
    public async Task Users_added_before_their_counter_exists_arrive_after_kill_9_and_a_restart()
    {
        await using (var first = await RunningSidecar.StartAsync(_shell, "--spool ~/late"))
        {
            await first.PostAsync("/v1/counters/late/add", JsonSerializer.Serialize(TestUsers.Names(0, 20)));
            Assert.Equal(HttpStatusCode.NotFound, (await first.TryPostAsync("/v1/flush")).Status);
            await first.UntilAsync("retrying", 1);
        }

        await _shell.RunAsync("create late");
        await using var second = await RunningSidecar.StartAsync(_shell, "--spool ~/late");

        await Eventually.TrueAsync(async () => await _shell.EstimateAsync("count late") == 20, "the users arrived");
        await second.UntilAsync("refused", 0);
    }

    [Fact]
    public async Task A_new_token_in_the_file_is_used_without_a_restart()
    {
        var own = new ServedShell();
        await own.InitializeAsync();
        try
        {
            var shell = own.Shell;
            await shell.RunAsync("create site");
            shell.Variables["CIPC_TOKEN"] = (await shell.RunAsync("token new ops --scope admin")).Out.Trim();
            await File.WriteAllTextAsync(shell.Folder["token"], "cipc_not_a_token\n");
            await using var edge = await RunningSidecar.StartAsync(shell, "--token-file ~/token");
            await edge.PostAsync("/v1/counters/site/add", "user-0");
            Assert.Equal(HttpStatusCode.Unauthorized, (await edge.TryPostAsync("/v1/flush")).Status);

            await File.WriteAllTextAsync(shell.Folder["token"], (await shell.RunAsync("token new edges --scope merge")).Out);
            await edge.PostAsync("/v1/flush");

            // Halfway through the next replacement, the last token stands.
            await File.WriteAllTextAsync(shell.Folder["token"], "");
            await edge.PostAsync("/v1/counters/site/add", "user-1");
            await edge.PostAsync("/v1/flush");
            Assert.Equal(2, await shell.EstimateAsync("count site"));
        }
        finally
        {
            await own.DisposeAsync();
        }
    }

    [Fact]
    public async Task A_mirror_that_was_down_gets_what_a_killed_sidecar_had_answered_of_its_own_counters()
    {
        await _shell.RunAsync("create mirrored");
        await _shell.RunAsync("create local");
        int port = FreePort.Next();
        using var tap = new Wiretap(port);
        string Flags(int mirrorPort) => $"--spool ~/mirrored --mirror us=http://127.0.0.1:{mirrorPort} --mirror-counter mirrored";
        await using (var first = await RunningSidecar.StartAsync(_shell, Flags(port)))
        {
            await first.PostAsync("/v1/counters/mirrored/add", string.Join('\n', TestUsers.Names(0, 20)));
            await first.PostAsync("/v1/counters/local/add", "user-0");
            await first.PostAsync("/v1/flush");
            var mirror = (await first.StatusAsync()).GetProperty("mirrors")[0];
            Assert.Equal(("us", 2), (mirror.GetProperty("name").GetString(), mirror.GetProperty("pending").GetInt32()));
            Assert.Matches("cipc_edge_mirror_pending{.*mirror=\"us\".*} 2", await first.Http.GetStringAsync("/metrics"));
        }

        string url = $"http://127.0.0.1:{port}";
        await using var silo = CipcProgram.Start(_shell.Words($"serve --data ~/us --listen {url}"), _shell.Variables);
        await silo.ListeningAsync();
        await _shell.RunAsync($"create mirrored --server {url}");
        await using (var second = await RunningSidecar.StartAsync(_shell, Flags(tap.Port)))
        {
            await second.PostAsync("/v1/flush?mirrors=true");
        }

        await using var admin = new CipcAdmin(new CipcConnectionOptions { Servers = { url } });
        Assert.Equal(TestUsers.Bitmap(0, 20), await admin.ExportAsync(new CounterSelection("mirrored")));
        Assert.True(tap.Sent().AsSpan().IndexOf("\"local\""u8) < 0);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Forty_eight_of_the_largest_bodies_at_once_fit_a_small_heap()
    {
        await using var edge = await RunningSidecar.StartAsync(_shell, "--spool ~/heap", ("DOTNET_GCHeapHardLimit", "0xC000000"));
        byte[] body = [.. Enumerable.Range(0, 8_000_000).Select(i => (byte)(i % 8 < 7 ? 'a' + (i % 26) : '\n'))];

        await Task.WhenAll(Enumerable.Range(0, 48).Select(_ => Eventually.TrueAsync(
            async () =>
            {
                using var request = new HttpRequestMessage(HttpMethod.Post, "/v1/counters/large/add");
                request.Content = new ByteArrayContent(body);
                request.Headers.ExpectContinue = true;
                using var response = await edge.Http.SendAsync(request);
                Assert.True(response.StatusCode is HttpStatusCode.OK or HttpStatusCode.TooManyRequests, edge.Process.Error);
                await Task.Delay(response.IsSuccessStatusCode ? 0 : 500);
                return response.IsSuccessStatusCode;
            },
            "the body was taken")));

        Assert.False(edge.Process.HasExited);
    }
}
