using System.Threading.Channels;

namespace Cipc.Client.Edge;

/// <summary>Wakes one waiting loop. Raising it many times before the loop wakes is the same as raising it once.</summary>
internal sealed class Signal(TimeProvider time)
{
    private readonly Channel<bool> _raised = Channel.CreateBounded<bool>(1);

    public void Raise() => _raised.Writer.TryWrite(true);

    /// <summary>Returns when the signal is raised or the time is up, and never on the thread that made it so.</summary>
    public async Task WaitAsync(TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var timer = new CancellationTokenSource(timeout, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, timer.Token);
        Task read = _raised.Reader.ReadAsync(either.Token).AsTask();
        await read.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        cancellationToken.ThrowIfCancellationRequested();
    }
}
