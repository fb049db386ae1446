using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Cipc.Client.Hosting;

/// <summary>
/// Unhealthy only at a limit. A cluster or mirror that is down merely degrades an edge, and must not take its app out of service.
/// </summary>
internal sealed class EdgeHealthCheck(CipcEdge edge) : IHealthCheck
{
    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        var status = edge.Status;
        var data = new Dictionary<string, object> { ["lagSeconds"] = status.OldestPendingAge.TotalSeconds };
        foreach (var mirror in status.Mirrors)
        {
            data[$"mirrors.{mirror.Name}.lagSeconds"] = mirror.OldestPendingAge.TotalSeconds;
        }

        return Task.FromResult(new HealthCheckResult(HealthOf(status), string.Join(" ", status.Problems), data: data));
    }

    private static HealthStatus HealthOf(EdgeStatus status)
    {
        if (status.AtLimit)
        {
            return HealthStatus.Unhealthy;
        }

        return status.Problems.Count > 0 ? HealthStatus.Degraded : HealthStatus.Healthy;
    }
}
