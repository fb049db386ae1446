using System.Threading.RateLimiting;
using Microsoft.AspNetCore.Http;

namespace Cipc.Silo.Http;

/// <summary>Bounds the memory of the request bodies in progress, by refusing a request before its body is read.</summary>
internal sealed class BodyBudget : IDisposable
{
    // Sixteen of the largest requests, or 4,096 small ones.
    private const int UnitBytes = 32 * 1024;
    private const int Units = 4096;

    private readonly ConcurrencyLimiter _units = new(new ConcurrencyLimiterOptions { PermitLimit = Units });

    /// <summary>Holds room for the body until the result is disposed. A request without a body needs none.</summary>
    public IDisposable? Reserve(HttpRequest request)
    {
        int bytes = RequestBody.MaxBytes(request);
        var lease = bytes == 0 ? null : _units.AttemptAcquire(((bytes - 1) / UnitBytes) + 1);
        return lease is { IsAcquired: false }
            ? throw new CipcException(ErrorCodes.Overloaded, "The server has too many requests in progress. Try again shortly.")
            : lease;
    }

    public void Dispose() => _units.Dispose();
}
