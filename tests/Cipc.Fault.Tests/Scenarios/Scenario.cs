namespace Cipc.Fault.Tests.Scenarios;

/// <summary>A test that starts real servers, all of which are ended after it. Their logs go to <c>artifacts/faults</c>.</summary>
public abstract class Scenario : IAsyncLifetime
{
    private readonly Stack<IAsyncDisposable> _servers = [];

    protected Scenario(ITestOutputHelper output) => Journal = new Journal(output, GetType().Name);

    private protected Journal Journal { get; }

    private protected TempFolder Folder { get; } = new();

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        while (_servers.TryPop(out var server))
        {
            await server.DisposeAsync();
        }

        Folder.Dispose();
    }

    private protected T Own<T>(T server)
        where T : IAsyncDisposable
    {
        _servers.Push(server);
        return server;
    }

    private protected async Task<(PostgresServer Server, string Database)> StartPostgresAsync(params string[] settings)
    {
        var server = Own(await PostgresServer.StartAsync(settings));
        return (server, await server.CreateDatabaseAsync());
    }

    /// <summary>A silo that is not started yet.</summary>
    private protected SiloProcess NewSilo(params string[] flags) =>
        Own(new SiloProcess($"silo-{_servers.Count}", Journal, flags));

    private protected async Task<SiloProcess> StartSiloAsync(string database, params string[] flags)
    {
        var silo = NewSilo(["--postgres", database, .. flags]);
        await silo.StartUntilReadyAsync();
        return silo;
    }

    /// <summary>An edge with a spool, which is not started yet.</summary>
    private protected EdgeProcess NewEdge(string region, string server, params string[] flags) =>
        Own(new EdgeProcess(region, Journal, ["--server", server, "--spool", Folder[$"spool-{region}"], .. flags]));

    private protected static void RequireWords(string text, params string[] words)
    {
        foreach (string word in words)
        {
            Assert.True(text.Contains(word, StringComparison.OrdinalIgnoreCase), $"No '{word}' in: {text}");
        }
    }
}
