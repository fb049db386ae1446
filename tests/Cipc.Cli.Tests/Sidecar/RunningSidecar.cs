using System.Net;
using System.Text;
using System.Text.Json;

namespace Cipc.Cli.Tests.Sidecar;

/// <summary><c>cipc edge</c> as a real process, and a client of it. Disposing it kills it.</summary>
internal sealed class RunningSidecar : IAsyncDisposable
{
    private RunningSidecar(ChildProcess process, string url)
    {
        Process = process;
        Http = new HttpClient { BaseAddress = new Uri(url) };
    }

    public ChildProcess Process { get; }

    public HttpClient Http { get; }

    public static async Task<RunningSidecar> StartAsync(Shell shell, string flags, params (string Name, string Value)[] variables)
    {
        var all = new Dictionary<string, string>(shell.Variables);
        Array.ForEach(variables, variable => all[variable.Name] = variable.Value);
        var process = CipcProgram.Start(shell.Words($"edge --listen http://127.0.0.1:0 {flags}"), all);
        return new RunningSidecar(process, await process.ListeningAsync());
    }

    /// <summary>Posts the body as text, as JavaScript's <c>fetch</c> does.</summary>
    public async Task<(HttpStatusCode Status, string Body)> TryPostAsync(string path, string body = "")
    {
        using var response = await Http.PostAsync(path, new StringContent(body, Encoding.UTF8));
        return (response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    public async Task<string> PostAsync(string path, string body = "")
    {
        var (status, reply) = await TryPostAsync(path, body);
        Assert.True(status is HttpStatusCode.OK or HttpStatusCode.NoContent, $"{status}: {reply}\n{Process.Error}");
        return reply;
    }

    public async Task<JsonElement> StatusAsync() => JsonElement.Parse(await Http.GetStringAsync("/readyz"));

    public Task UntilAsync(string member, int value) => Eventually.TrueAsync(
        async () => (await StatusAsync()).GetProperty(member).GetInt32() == value, $"the sidecar had {value} {member}");

    public ValueTask DisposeAsync()
    {
        Http.Dispose();
        return Process.DisposeAsync();
    }
}
