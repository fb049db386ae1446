using Microsoft.AspNetCore.Http;

namespace Cipc.Silo.Http;

/// <summary>
/// Keeps the list of counters readable to the .NET client and command of version 1, which fail on the whole list if one
/// counter has a window that they do not know.
/// </summary>
internal static class Version1Clients
{
    /// <summary>They send no User-Agent, and always ask for the largest page. Later ones name themselves.</summary>
    public static bool IsListing(HttpRequest request, ListQuery query) =>
        request.Headers.UserAgent.Count == 0 && query.Limit == Limits.CountersPerPage;

    /// <summary>Weeks and months are shown as days, the longest window that those clients know.</summary>
    public static CounterPage Adapt(CounterPage page) => page with { Counters = Array.ConvertAll(page.Counters, Adapt) };

    private static CounterInfo Adapt(CounterInfo counter) =>
        counter.Window is WindowSize.Week or WindowSize.Month ? counter with { Window = WindowSize.Day } : counter;
}
