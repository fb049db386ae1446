using Cipc.Silo.Access;
using Cipc.Silo.Operations;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Cipc.Silo.Http;

/// <summary>The routes for running a cluster: probes, status, tokens and backups.</summary>
internal static class OperationRoutes
{
    public static void Map(IEndpointRouteBuilder root, RouteGroupBuilder v1)
    {
        root.MapGet("/healthz", () => "ok\n").Describe("live", "Answers while the process serves HTTP.", AccessRule.Anyone);

        root.MapGet("/readyz", async (StatusBoard status, CancellationToken aborted) =>
            {
                await status.RequireReadyAsync(aborted);
                return "ready\n";
            })
            .Describe(
                "ready",
                "Answers 200 while the silo is an active member and its database takes writes, and else 503.",
                AccessRule.Anyone);

        v1.MapGet("/status", (ICipcApi api, CancellationToken aborted) => api.StatusAsync(aborted))
            .Describe("status", "Describes the silos, the storage and the regions.", AccessRule.Admin);

        v1.MapPost("/tokens", async (HttpRequest request, ICipcApi api, CancellationToken aborted) =>
                await api.CreateTokenAsync(
                    await RequestBody.ReadJsonAsync<TokenGrant>(request, """{"name":"eu-edges","scope":"merge"}"""), aborted))
            .AcceptsJson<TokenGrant>()
            .Describe("createToken", "Makes a bearer token, and shows it this once.", AccessRule.Admin);

        v1.MapGet("/tokens", (ICipcApi api, CancellationToken aborted) => api.ListTokensAsync(aborted))
            .Describe("listTokens", "Lists the tokens, without their secrets.", AccessRule.Admin);

        v1.MapDelete("/tokens/{id}", async (string id, ICipcApi api, CancellationToken aborted) =>
            {
                await api.RevokeTokenAsync(id, aborted);
                return TypedResults.NoContent();
            })
            .Describe("revokeToken", "Revokes a token on every silo.", AccessRule.Admin);

        v1.MapGet("/counters/{name}/backup", (string name, string? after, ICipcApi api, CancellationToken aborted) =>
                api.BackupAsync(name, QueryText.Given(after), aborted))
            .Describe("backup", "Reads one page of a counter's bitmaps.", AccessRule.Admin);

        v1.MapPost(
            "/counters/{name}/restore",
            async (string name, HttpRequest request, ICipcApi api, CancellationToken aborted) =>
                    await api.RestoreAsync(
                        name,
                        await RequestBody.ReadJsonAsync<RestoreRequest>(request, """{"step":"check","definition":{...}}"""),
                        aborted))
            .AcceptsJson<RestoreRequest>()
            .Describe("restore", "Takes one step of restoring a counter.", AccessRule.Admin);
    }
}
