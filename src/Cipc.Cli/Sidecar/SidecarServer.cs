using System.Diagnostics.Metrics;
using Cipc.Cli.Servers;
using Cipc.Client;
using Cipc.Rules;
using Cipc.Silo.Access;
using Cipc.Silo.Hosting;
using Cipc.Silo.Http;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using NodaTime;

namespace Cipc.Cli.Sidecar;

/// <summary>The HTTP face of <c>cipc edge</c>. Disposing the app makes the edge's last flush.</summary>
internal static class SidecarServer
{
    public static WebApplication Build(
        ListenAddress address, bool trustNetwork, CipcEdgeOptions options, Action<IServiceCollection> addTelemetry)
    {
        var builder = WebHosting.CreateBuilder([address]);
        addTelemetry(builder.Services);
        builder.Services
            .AddSingleton<BodyBudget>()
            .AddSingleton(
                provider => new CipcEdge(
                    options, provider.GetRequiredService<ILoggerFactory>(), provider.GetRequiredService<IMeterFactory>()))
            .ConfigureHttpJsonOptions(json => CipcJson.Configure(json.SerializerOptions));
        var app = builder.Build();
        var edge = app.Services.GetRequiredService<CipcEdge>();
        var budget = app.Services.GetRequiredService<BodyBudget>();
        app.Use((context, next) => GuardAsync(context, next, budget, trustNetwork));
        app.MapPost(
            "/v1/counters/{name}/add", (string name, string? at, HttpRequest request) => AddAsync(edge, name, at, request));
        app.MapPost("/v1/flush", async (CancellationToken aborted) =>
        {
            await edge.FlushAsync(aborted);
            return TypedResults.NoContent();
        });
        app.MapGet("/healthz", () => "ok\n");
        app.MapGet("/readyz", () => Readiness(edge.Status));
        TelemetryFlags.MapMetrics(app);
        return app;
    }

    private static IResult Readiness(EdgeStatus status) => Results.Json(
        new
        {
            status.Pending,
            OldestPendingSeconds = Math.Round(status.OldestPendingAge.TotalSeconds, 1),
            status.Refused,
            status.Damaged,
            status.Dropped,
            status.AtLimit,
            status.Problems,
        },
        statusCode: status.AtLimit ? StatusCodes.Status503ServiceUnavailable : StatusCodes.Status200OK);

    private static async Task GuardAsync(HttpContext context, RequestDelegate next, BodyBudget budget, bool trustNetwork)
    {
        try
        {
            LocalOnly.Require(context, "Call the edge from your app's server side.", anyAddress: trustNetwork);
            if (context.GetEndpoint() is RouteEndpoint route)
            {
                QueryText.RequireKnownParameters(context.Request, route);
            }

            using var room = budget.Reserve(context.Request);
            await next(context);
            await ProblemResponse.ExplainNoRouteAsync(
                context.Response, "An edge takes POST /v1/counters/NAME/add; counts come from a silo.");
        }
        catch (CipcException error) when (!context.Response.HasStarted)
        {
            await ProblemResponse.WriteAsync(context.Response, error);
        }
    }

    private static async Task<AddReply> AddAsync(CipcEdge edge, string name, string? atText, HttpRequest request)
    {
        var at = await QueryText.InstantAsync(
            atText,
            () =>
                throw Refusal.Invalid("An edge knows no counter's zone. Give 'at' with an offset, as in 2026-03-29T14:00:00Z."));
        var now = SystemClock.Instance.GetCurrentInstant();
        MergeRules.RequireSaneTime(at is { } given ? Instant.FromDateTimeOffset(given) : now, now);
        var counter = edge.Counter(name);
        var identifiers = IdentifierBody.Parse(await RequestBody.ReadBytesAsync(request), request.ContentType);

        // A bitmap that is dropped before it reaches the spool might be this request's.
        long dropped = edge.Dropped;
        counter.AddRange(identifiers, at);
        await edge.SpoolAsync(request.HttpContext.RequestAborted);
        int skipped = identifiers.Count(string.IsNullOrEmpty);
        return edge.Dropped == dropped
            ? new AddReply(identifiers.Length - skipped, skipped)
            : throw new CipcException(
                ErrorCodes.Overloaded, "The edge ran out of memory for bitmaps. Send the identifiers again shortly.");
    }

    private sealed record AddReply(int Added, int Skipped);
}
