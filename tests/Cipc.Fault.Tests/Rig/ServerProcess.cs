namespace Cipc.Fault.Tests.Rig;

/// <summary>A silo or an edge as a real process, which comes back at the same URL. Each life's log goes to the journal.</summary>
internal abstract class ServerProcess(string name, Journal journal) : IAsyncDisposable
{
    private ChildProcess? _process;

    public string Name => name;

    public int HttpPort { get; } = FreePort.Next();

    public string Url => $"http://127.0.0.1:{HttpPort}";

    /// <summary>Whether it was started, and not since killed or stopped on purpose.</summary>
    public bool IsStarted => _process is not null;

    public bool HasEndedByItself => _process is { HasExited: true };

    public bool IsListening =>
        _process is { HasExited: false } process && process.Out.Contains("Listening on", StringComparison.Ordinal);

    protected abstract IEnumerable<string> Arguments { get; }

    public void Start() => _process = CipcProgram.Start([.. Arguments, "--listen", Url]);

    public async Task SignalAsync(string signal)
    {
        try
        {
            await _process!.SignalAsync(signal);
        }
        catch (InvalidOperationException) when (HasEndedByItself)
        {
            // Whoever reaps it judges why it ended.
        }
    }

    public async Task KillAsync()
    {
        await _process!.KillAsync();
        await ReapAsync();
    }

    public async Task<Finished> TerminateAsync()
    {
        await SignalAsync("TERM");
        return await ReapAsync();
    }

    /// <summary>Waits for the process to end.</summary>
    public async Task<Finished> ReapAsync()
    {
        var finished = await _process!.WaitAsync();
        await _process.DisposeAsync();
        _process = null;
        journal.Keep(name, finished);
        return finished;
    }

    public virtual async ValueTask DisposeAsync()
    {
        if (IsStarted)
        {
            await KillAsync();
        }
    }
}
