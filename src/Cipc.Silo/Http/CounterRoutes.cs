using Cipc.Silo.Access;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Cipc.Silo.Http;

/// <summary>The routes that create, describe, seal and delete counters.</summary>
internal static class CounterRoutes
{
    public static void Map(RouteGroupBuilder v1)
    {
        v1.MapPut("/counters/{name}", async (string name, HttpRequest request, ICipcApi api, CancellationToken aborted) =>
                await api.CreateAsync(
                    name,
                    await RequestBody.ReadJsonAsync<CounterDefinition>(request, """{"keyId":"6e1d6207db29c3f3"}"""),
                    aborted))
            .AcceptsJson<CounterDefinition>()
            .Describe("createCounter", "Creates a counter. Repeating it with the same definition succeeds.", AccessRule.Admin);

        v1.MapGet("/counters", (string? search, string? after, string? limit, ICipcApi api, CancellationToken aborted) =>
            {
                var query = new ListQuery { Search = search, After = after };
                return api.ListAsync(query with { Limit = QueryText.Number(limit, "limit") ?? query.Limit }, aborted);
            })
            .Describe("listCounters", "Lists one page of counters, by name.", AccessRule.Read);

        v1.MapGet("/counters/{name}", (string name, HttpContext context, ICipcApi api) =>
            {
                AccessGuard.RequireReach(context, CounterName.Parse(name), null);
                return api.GetAsync(name, context.RequestAborted);
            })
            .Describe("getCounter", "Describes a counter.", AccessRule.AnyToken);

        v1.MapDelete(
            "/counters/{name}",
            async (string name, [AsParameters] SelectionParameters selection, ICipcApi api, CancellationToken aborted) =>
                {
                    await api.DeleteAsync(selection.Of(name), aborted);
                    return TypedResults.NoContent();
                })
            .Describe("deleteCounter", "Deletes a counter or, with a filter, only those of its bitmaps.", AccessRule.Admin);

        v1.MapPost("/counters/{name}/seal", (string name, string? to, ICipcApi api, CancellationToken aborted) =>
                api.SealAsync(name, QueryText.Bound(to), aborted))
            .Describe(
                "sealCounter",
                "Seals a sealed counter's windows up to a day or instant, or all that have ended.",
                AccessRule.Admin);
    }
}
