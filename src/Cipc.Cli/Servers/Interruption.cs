using System.Runtime.InteropServices;

namespace Cipc.Cli.Servers;

/// <summary>
/// While it lives, Ctrl+C and SIGTERM cancel its token and leave the process to wind down. Commands that have nothing to
/// wind down make none, and are simply ended.
/// </summary>
internal sealed class Interruption : IDisposable
{
    private readonly CancellationTokenSource _source;
    private readonly PosixSignalRegistration[] _signals;

    public Interruption(CancellationToken outer)
    {
        _source = CancellationTokenSource.CreateLinkedTokenSource(outer);
        _signals =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Cancel),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Cancel),
        ];
    }

    public CancellationToken Token => _source.Token;

    public void Dispose()
    {
        foreach (var signal in _signals)
        {
            signal.Dispose();
        }

        _source.Dispose();
    }

    private void Cancel(PosixSignalContext signal)
    {
        signal.Cancel = true;

        // What waits on the token winds down on other threads, so that this one is free for the next signal.
        _source.CancelAsync();
    }
}
