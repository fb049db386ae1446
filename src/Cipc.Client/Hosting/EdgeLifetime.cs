using Microsoft.Extensions.Hosting;

namespace Cipc.Client.Hosting;

/// <summary>
/// Starts the edge with the host, so that bad options stop the app at once and a spool is sent without waiting for a
/// visitor. The container's disposal makes the last flush, after the web server has finished its requests.
/// </summary>
/// <param name="edge">The edge.</param>
/// <param name="usesAppGrains">Whether the edge sends through the app's Orleans client or silo, which stops before that.</param>
internal sealed class EdgeLifetime(CipcEdge edge, bool usesAppGrains) : IHostedService
{
    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => usesAppGrains ? edge.DrainAsync() : Task.CompletedTask;
}
