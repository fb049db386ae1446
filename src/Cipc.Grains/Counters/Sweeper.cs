using Cipc.Grains.Sealing;
using Microsoft.Extensions.Logging;

namespace Cipc.Grains.Counters;

/// <summary>
/// Does what time alone makes due: removes expired windows and seals closed ones. It works from what is stored, so it
/// catches up after downtime and reaches counters that nobody touches.
/// </summary>
internal sealed partial class Sweeper(
    CounterDirectory counters, CounterLifecycle lifecycle, Sealer sealer, ILogger<Sweeper> logger)
{
    public async Task SweepAsync(CancellationToken cancellationToken)
    {
        await foreach (var record in counters.AllAsync(cancellationToken))
        {
            try
            {
                if (record.Restoring)
                {
                    LogUnfinishedRestore(record.Info.Name);
                }

                var counter = new Counter(record);
                await lifecycle.RemoveExpiredAsync(counter, cancellationToken);
                await sealer.SealDueAsync(counter, cancellationToken);
            }
            catch (Exception error) when (!cancellationToken.IsCancellationRequested)
            {
                LogFailure(record.Info.Name, error);
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Counter} seals nothing until its restore finishes. If that broke off, run it again.")]
    private partial void LogUnfinishedRestore(string counter);

    [LoggerMessage(LogLevel.Warning, "Expiring and sealing the windows of {Counter} failed. The next sweep tries again.")]
    private partial void LogFailure(string counter, Exception error);
}
