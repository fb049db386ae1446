using System.ComponentModel;
using Microsoft.AspNetCore.Mvc;

namespace Cipc.Silo.Http;

/// <summary>The query parameters that choose regions and time.</summary>
internal sealed record SelectionParameters(
    [property: FromQuery(Name = "region"), Description("A region. Repeat it for several; all by default.")]
    string[]? Region,
    [property: FromQuery(Name = "from"), Description("The first day (2026-03-29, in the counter's zone) or instant.")]
    string? From,
    [property: FromQuery(Name = "to"), Description("The last day or instant, included.")]
    string? To,
    [property: FromQuery(Name = "last"), Description("In place of from: hours, days or weeks up to now or to, such as 7d.")]
    string? Last)
{
    public CounterSelection Of(params string[] counters) => new(counters)
    {
        Regions = [.. (Region ?? []).Where(region => QueryText.Given(region) is not null)],
        From = QueryText.Bound(From),
        To = QueryText.Bound(To),
        Last = QueryText.Given(Last),
    };
}

/// <summary>The query parameters that shape a count.</summary>
internal sealed record CountParameters(
    [property: FromQuery(Name = "by"), Description("Also counts each region, hour, day, week or month.")]
    string? By,
    [property: FromQuery(Name = "rolling"), Description(
        "Also counts, for each day, the users of this many days up to it, such as 30d.")]
    string? Rolling,
    [property: FromQuery(Name = "estimator"), Description("ml, or for a single bitmap cipc or pc.")]
    string? Estimator)
{
    public CountQuery Of(CounterSelection selection) => new(selection)
    {
        By = QueryText.Choice<GroupBy>(By, "by"),
        Rolling = QueryText.Given(Rolling),
        Estimator = QueryText.Choice<Estimator>(Estimator, "estimator"),
    };
}
