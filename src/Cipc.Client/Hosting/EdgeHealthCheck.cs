using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Cipc.Client.Hosting;

/// <summary>
/// Unhealthy only at a bound. A cluster that is down merely degrades an edge, and must not take its app out of service.
/// </summary>
internal sealed class EdgeHealthCheck(CipcEdge edge) : IHealthCheck
{
    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        var status = edge.Status;
        var health = status.AtLimit
            ? HealthStatus.Unhealthy
            : status.Problems.Count > 0 ? HealthStatus.Degraded : HealthStatus.Healthy;
        return Task.FromResult(new HealthCheckResult(health, string.Join(" ", status.Problems)));
    }
}
