using Microsoft.Extensions.Logging;
using Orleans.Runtime.Messaging;

namespace Cipc.Client.Connections;

/// <summary>Grain calls, through the app's own Orleans client or silo, or through a client of ours.</summary>
internal sealed class GrainConnection(CipcConnectionOptions options, ILoggerFactory? loggers) : Connection
{
    private readonly GatewayClient? _ownClient = options.UsesGateways ? new GatewayClient(options, loggers) : null;
    private readonly IGrainFactory? _appGrains = options.GrainFactory;

    public override async Task<T> CallAsync<T>(Func<ICipcApi, Task<T>> call, bool repeatable, CancellationToken cancellationToken)
    {
        try
        {
            var grains = _ownClient is null ? _appGrains! : await _ownClient.ConnectAsync().WaitAsync(cancellationToken).ConfigureAwait(false);
            return await call(grains.GetGrain<ICipcGrain>(0)).WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        catch (Exception error) when (error is not CipcException && !cancellationToken.IsCancellationRequested)
        {
            string remedy = error is ConnectionFailedException or SiloUnavailableException
                ? "Check that a silo runs with --gateway-port, and that the address, cluster id and certificates are its own."
                : "Try again.";
            throw new CipcException(ErrorCodes.Unavailable, $"The cluster did not answer a grain call ({error.GetType().Name}). {remedy}", error);
        }
    }

    public override ValueTask DisposeAsync() => _ownClient?.DisposeAsync() ?? ValueTask.CompletedTask;
}
