using System.Net;
using Microsoft.AspNetCore.Http;

namespace Cipc.Silo.Access;

/// <summary>
/// What stands in for a token on loopback. Programs on this machine get in. A web page does not, whether it calls across
/// origins or has pointed a host name of its own at this machine.
/// </summary>
internal static class LocalOnly
{
    public static bool IsLoopbackHost(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    public static void Require(HttpContext context, string remedy, bool anyAddress = false)
    {
        if (!(anyAddress || IsFromThisMachine(context)) || !IsSameOrigin(context.Request))
        {
            throw new CipcException(
                ErrorCodes.Forbidden,
                "This server answers only programs on its own machine, at 127.0.0.1 or localhost, " +
                $"and no web page of another origin. {remedy}");
        }
    }

    private static bool IsFromThisMachine(HttpContext context) =>
        context.Connection.RemoteIpAddress is { } peer && IPAddress.IsLoopback(peer) && IsLoopbackHost(context.Request.Host.Host);

    /// <summary>Browsers send these headers, and other programs do not.</summary>
    private static bool IsSameOrigin(HttpRequest request) =>
        request.Headers.Origin.All(origin => IsOwnOrigin(request, origin))
        && request.Headers["Sec-Fetch-Site"].All(site => site is "same-origin" or "none");

    private static bool IsOwnOrigin(HttpRequest request, string? origin) =>
        $"{request.Scheme}://{request.Host}".Equals(origin, StringComparison.OrdinalIgnoreCase);
}
