using Cipc.Silo.Storage;

namespace Cipc.Silo.Operations;

/// <summary>Tells whether this silo could acknowledge a merge now.</summary>
internal sealed class Readiness(Database database, ISiloStatusOracle self)
{
    // Shorter than a probe's usual timeout, so that a hung database gets an answer and not silence.
    private static readonly TimeSpan DatabaseTimeout = TimeSpan.FromSeconds(2);

    private readonly Lock _lock = new();
    private Task _probe = Task.CompletedTask;

    /// <summary>Refuses unless this silo is an active member, and its database commits a write, standby and all.</summary>
    public async Task RequireReadyAsync(CancellationToken cancellationToken)
    {
        if (self.CurrentStatus != SiloStatus.Active)
        {
            throw new CipcException(
                ErrorCodes.Unavailable, $"This silo is {EnumText.Of(self.CurrentStatus)}, not active. Use another, or wait.");
        }

        try
        {
            await SharedProbe().WaitAsync(DatabaseTimeout, cancellationToken);
        }
        catch (Exception error) when (!cancellationToken.IsCancellationRequested)
        {
            throw new CipcException(
                ErrorCodes.Unavailable,
                "The database does not answer, or takes no writes. Check it, its synchronous standby, and the way to it.",
                error);
        }
    }

    // Anyone may ask, so there is never more than one probe at the database.
    private Task SharedProbe()
    {
        lock (_lock)
        {
            if (_probe.IsCompleted)
            {
                _probe = Task.Run(ProbeAsync);
            }

            return _probe;
        }
    }

    private async Task ProbeAsync()
    {
        using var timeout = new CancellationTokenSource(DatabaseTimeout);
        await database.ProbeAsync(timeout.Token);
    }
}
