using System.Threading.Channels;

namespace Cipc.Client.Edge;

/// <summary>Wakes one waiting loop. Raising it many times before the loop wakes is the same as raising it once.</summary>
internal sealed class Signal
{
    private readonly Channel<bool> _raised = Channel.CreateBounded<bool>(1);

    public void Raise() => _raised.Writer.TryWrite(true);

    /// <summary>Returns when the signal is raised or the time is up.</summary>
    public async Task WaitAsync(TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var wait = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        wait.CancelAfter(timeout);
        await ((Task)_raised.Reader.ReadAsync(wait.Token).AsTask()).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        cancellationToken.ThrowIfCancellationRequested();
    }
}
