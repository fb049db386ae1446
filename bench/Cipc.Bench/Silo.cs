using System.Diagnostics;
using Cipc.Client;
using Cipc.Client.Connections;
using Cipc.Testing;

namespace Cipc.Bench;

/// <summary>A <c>cipc serve</c> process on PostgreSQL, with its default settings and a gateway.</summary>
internal sealed class Silo : IAsyncDisposable
{
    private readonly string _program;
    private readonly int _siloPort = FreePort.Next();
    private readonly int _gatewayPort = FreePort.Next();
    private readonly Connection _connection;
    private ChildProcess? _process;

    public Silo(string program, string database)
    {
        (_program, Database) = (program, database);
        Admin = new CipcAdmin(new CipcConnectionOptions { Servers = { Url } });
        _connection = Connection.Open(new CipcConnectionOptions { Servers = { Url } }, null);
    }

    public string Database { get; }

    public string Url { get; } = $"http://127.0.0.1:{FreePort.Next()}";

    public string Gateway => $"gateway://127.0.0.1:{_gatewayPort}";

    public CipcAdmin Admin { get; }

    /// <summary>The most resident memory that the process has had.</summary>
    public double PeakMegabytes
    {
        get
        {
            using var process = Process.GetProcessById(_process!.Id);
            return process.PeakWorkingSet64 / 1e6;
        }
    }

    public async Task StartAsync()
    {
        _process = new ChildProcess(
            _program,
            [
                "serve", "--postgres", Database, "--listen", Url, "--silo-port", $"{_siloPort}", "--gateway-port",
                $"{_gatewayPort}",
            ]);
        await _process.ListeningAsync();
    }

    public async Task StopAsync()
    {
        await _process!.SignalAsync("TERM");
        await _process.WaitAsync();
        await KillAsync();
    }

    public async Task KillAsync()
    {
        await (_process?.DisposeAsync() ?? ValueTask.CompletedTask);
        _process = null;
    }

    public async Task<string[]> CreateAsync(string prefix, int counters, WindowSize window = WindowSize.None)
    {
        string[] names = [.. Enumerable.Range(0, counters).Select(i => $"{prefix}-{i}")];
        var definition = new CounterDefinition { KeyId = TestUsers.Key.Id.ToString(), Window = window };
        await Parallel.ForEachAsync(
            names,
            new ParallelOptions { MaxDegreeOfParallelism = 16 },
            async (name, token) => await Admin.CreateAsync(name, definition, token));
        return names;
    }

    /// <summary>Merges in batches as an edge does, and throws unless every one is stored.</summary>
    public async Task MergeAsync(IEnumerable<MergeRequest> merges)
    {
        foreach (var batch in merges.Chunk(256))
        {
            if ((await _connection.MergeAsync(batch, default))
                .Select(outcome => outcome.ToError())
                .FirstOrDefault(error => error is not null) is { } error)
            {
                throw error;
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await KillAsync();
        await Admin.DisposeAsync();
        await _connection.DisposeAsync();
    }
}
