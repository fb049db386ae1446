using Cipc.Grains;
using Cipc.Grains.Counters;
using Cipc.Silo.Access;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;

namespace Cipc.Silo.Http;

/// <summary>The routes that edges send bitmaps to.</summary>
internal static class MergeRoutes
{
    public static void Map(RouteGroupBuilder v1)
    {
        v1.MapPost("/counters/{name}/merge", MergeOneAsync)
            .Accepts<Stream>(ApiRoutes.BitmapMediaType, "*/*")
            .Describe("merge", "ORs in one bitmap, and answers once its bits are durable.", AccessRule.Merge);

        v1.MapPost("/merges", MergeManyAsync)
            .AcceptsJson<MergeBatch>()
            .Describe(
                "mergeBatch",
                "ORs in up to 1,024 bitmaps. Each has its own outcome; a null code means durable.",
                AccessRule.Merge);
    }

    private static async Task<NoContent> MergeOneAsync(
        string name,
        string? region,
        string? at,
        HttpContext context,
        ICipcApi api,
        CounterDirectory counters,
        SiloMetrics metrics)
    {
        var merge = new MergeRequest
        {
            Counter = name,
            Region = QueryText.Given(region),
            Bitmap = await RequestBody.ReadBytesAsync(context.Request),
        };
        var outcome = RefuseOutOfReach(context, merge, metrics);
        if (outcome is null)
        {
            var instant =
                await QueryText.InstantAsync(at, async () => (await counters.GetLeasedAsync(CounterName.Parse(name))).Calendar);
            outcome = (await api.MergeAsync([merge with { At = instant }], context.RequestAborted))[0];
        }

        return outcome.ToError() is { } error ? throw error : TypedResults.NoContent();
    }

    private static async Task<MergeBatchReply> MergeManyAsync(HttpRequest request, ICipcApi api, SiloMetrics metrics)
    {
        var batch = await RequestBody.ReadJsonAsync<MergeBatch>(request, """{"merges":[{"counter":"site","bitmap":"BASE64"}]}""");
        Limits.RequireMergesFit(batch.Merges.Length);
        var refusals = Array.ConvertAll(batch.Merges, merge => RefuseOutOfReach(request.HttpContext, merge, metrics));
        var outcomes = new Queue<MergeOutcome>(
            await api.MergeAsync([.. batch.Merges.Where((_, i) => refusals[i] is null)], request.HttpContext.RequestAborted));
        return new MergeBatchReply { Outcomes = Array.ConvertAll(refusals, refusal => refusal ?? outcomes.Dequeue()) };
    }

    private static MergeOutcome? RefuseOutOfReach(HttpContext context, MergeRequest? merge, SiloMetrics metrics)
    {
        try
        {
            AccessGuard.RequireReach(context, CounterName.Parse(merge?.Counter), RegionName.Parse(merge?.Region));
            return null;
        }
        catch (CipcException refusal)
        {
            metrics.Refused(refusal.Code);
            return MergeOutcome.Refused(refusal);
        }
    }
}
