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
        var request = context.Request;
        bool local = anyAddress
            || (context.Connection.RemoteIpAddress is { } peer && IPAddress.IsLoopback(peer)
                && IsLoopbackHost(request.Host.Host));
        bool sameOrigin = request.Headers.Origin.All(
            origin => $"{request.Scheme}://{request.Host}".Equals(origin, StringComparison.OrdinalIgnoreCase))
            && request.Headers["Sec-Fetch-Site"].All(site => site is "same-origin" or "none");
        if (!local || !sameOrigin)
        {
            throw new CipcException(
                ErrorCodes.Forbidden,
                "This server answers only programs on its own machine, at 127.0.0.1 or localhost, " +
                $"and no web page of another origin. {remedy}");
        }
    }
}
