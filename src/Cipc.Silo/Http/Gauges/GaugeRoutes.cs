using System.ComponentModel;
using Cipc.Silo.Access;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;

namespace Cipc.Silo.Http;

/// <summary>The route that serves counts to Prometheus. <c>/metrics</c> is apart from it, and holds no count.</summary>
internal static class GaugeRoutes
{
    // Each is a query, and all must be answered within one scrape.
    private const int MaxCounts = 256;

    public static void Map(RouteGroupBuilder v1) => v1.MapGet("/metrics", ScrapeAsync)
        .Produces<string>(contentType: "text/plain")
        .Describe("userGauges", "Counts as gauges, in Prometheus' text format.", AccessRule.Read);

    private static async Task<ContentHttpResult> ScrapeAsync(
        [Description("A counter. Repeat it for several, which are counted apart.")] string[] counter,
        [Description("A range up to now, such as 7d. Repeat it for several. All that is stored by default.")] string[]? last,
        [Description("region, a label, or two of those with a comma between.")] string? by,
        [WholeNumber, Description("How many of a label's values to list. 100 by default.")] string? top,
        [Description("A region. Repeat it for several; all by default.")] string[]? region,
        [Description(SelectionParameters.WhereHelp)] string[]? where,
        UserGauges gauges,
        CancellationToken aborted)
    {
        string[] names = [.. counter.Select(name => CounterName.Parse(name).Value).Distinct()];
        string?[] ranges = [.. QueryText.AllGiven(last).Distinct().DefaultIfEmpty()];
        if (names.Length == 0)
        {
            throw Refusal.Invalid("No counter is named. Name at least one, as in counter=site&last=1d&last=7d.");
        }

        Limits.Require("The number of counters times ranges", names.Length * ranges.Length, MaxCounts, "Use several scrapes.");
        var template = new CountQuery
        {
            Dimensions = QueryText.Given(by)?.Split(',') ?? [],
            Top = QueryText.Number(top, "top"),
            Regions = QueryText.AllGiven(region),
            Where = QueryText.AllGiven(where),
        };
        var dimensions = Dimension.Of(template);
        if (dimensions.Any(dimension => dimension.IsPeriod))
        {
            throw Refusal.Invalid("A gauge is one figure for now, so 'by' cannot be a period. Use 'last', or the count route.");
        }

        var text = new GaugeText(dimensions);
        foreach (string name in names)
        {
            foreach (string? range in ranges)
            {
                var (count, age) = await gauges.CountAsync(template with { Counters = [name], Last = range }, aborted);
                text.Add(name, range ?? "all", count, age);
            }
        }

        return TypedResults.Text(text.ToString(), GaugeText.MediaType);
    }
}
