using Microsoft.Extensions.Logging;

namespace Cipc.Client.Connections;

/// <summary>
/// A way to a cluster. It connects when first used, and reports every failure as a <see cref="CipcException"/>.
/// </summary>
internal abstract class Connection : IAsyncDisposable
{
    public static Connection Open(CipcConnectionOptions options, ILoggerFactory? loggers) =>
        options.UsesGateways || (options.Servers.Count == 0 && options.GrainFactory is not null)
            ? new GrainConnection(options, loggers)
            : new HttpConnection(options);

    /// <param name="call">The call.</param>
    /// <param name="repeatable">Whether it may go to a second silo although the first may have carried it out.</param>
    /// <param name="cancellationToken">Gives up waiting.</param>
    public abstract Task<T> CallAsync<T>(Func<ICipcApi, Task<T>> call, bool repeatable, CancellationToken cancellationToken);

    public async Task<MergeOutcome[]> MergeAsync(MergeRequest[] merges, CancellationToken cancellationToken)
    {
        var outcomes =
            await CallAsync(api => api.MergeAsync(merges, cancellationToken), true, cancellationToken).ConfigureAwait(false);
        if (outcomes.Length != merges.Length || outcomes.Contains(null))
        {
            throw new CipcException(
                ErrorCodes.Unavailable, "The server did not answer for every merge. Check that the address is a Cipc silo.");
        }

        if (outcomes.Any(outcome => outcome.ToError()?.IsTransient == true))
        {
            PreferAnotherSilo();
        }

        return outcomes;
    }

    public abstract ValueTask DisposeAsync();

    protected virtual void PreferAnotherSilo()
    {
    }
}
