using System.ComponentModel;
using Cipc.Silo.Access;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;

namespace Cipc.Silo.Http;

/// <summary>The routes that answer from stored bitmaps.</summary>
internal static class QueryRoutes
{
    private const string Side = "NAME[@REGION][:FROM..TO]";

    public static void Map(RouteGroupBuilder v1)
    {
        v1.MapGet("/counters/{name}/count", (
                string name,
                [AsParameters] SelectionParameters selection,
                [AsParameters] CountParameters count,
                ICipcApi api,
                CancellationToken aborted) =>
                api.CountAsync(count.Of(selection.Of(name)), aborted))
            .Describe("count", "Counts a counter's unique users.", AccessRule.Read);

        v1.MapGet("/count", (
                string[] counter,
                [AsParameters] SelectionParameters selection,
                [AsParameters] CountParameters count,
                ICipcApi api,
                CancellationToken aborted) =>
                api.CountAsync(count.Of(selection.Of(counter)), aborted))
            .Describe("countUnion", "Counts the unique users of several counters together.", AccessRule.Read);

        v1.MapGet("/counters/{name}/bitmap", (
                string name,
                [AsParameters] SelectionParameters selection,
                string? encoding,
                ICipcApi api,
                CancellationToken aborted) =>
                ExportAsync(api, selection.Of(name), encoding, aborted))
            .Produces<Stream>(contentType: ApiRoutes.BitmapMediaType)
            .Describe("export", "Returns a counter's union as a bitmap, packed or plain.", AccessRule.Admin);

        v1.MapGet("/bitmap", (
                string[] counter,
                [AsParameters] SelectionParameters selection,
                string? encoding,
                ICipcApi api,
                CancellationToken aborted) =>
                ExportAsync(api, selection.Of(counter), encoding, aborted))
            .Produces<Stream>(contentType: ApiRoutes.BitmapMediaType)
            .Describe("exportUnion", "Returns the union of several counters as a bitmap.", AccessRule.Admin);

        v1.MapGet("/overlap", (
                [Description(Side)] string? a,
                [Description(Side)] string? b,
                string? alast,
                string? blast,
                ICipcApi api,
                CancellationToken aborted) =>
                api.OverlapAsync(ParseSide(a, alast), ParseSide(b, blast), aborted))
            .Describe("overlap", "Estimates the users in both selections, and in only one.", AccessRule.Read);

        v1.MapGet("/counters/{name}/retention", (
                string name,
                [AsParameters] SelectionParameters selection,
                string? by,
                string? periods,
                ICipcApi api,
                CancellationToken aborted) =>
            {
                var query = new RetentionQuery(selection.Of(name));
                return api.RetentionAsync(
                    query with
                    {
                        By = QueryText.Choice<GroupBy>(by, "by") ?? query.By,
                        Periods = QueryText.Number(periods, "periods") ?? query.Periods,
                    },
                    aborted);
            })
            .Describe("retention", "Estimates how many users of each day, week or month were seen again.", AccessRule.Read);

        v1.MapGet(
            "/counters/{name}/privacy",
            (string name, [AsParameters] SelectionParameters selection, ICipcApi api, CancellationToken aborted) =>
                    api.PrivacyAsync(selection.Of(name), aborted))
            .Describe("privacy", "Says what someone holding the bitmap and the key could learn.", AccessRule.Read);
    }

    private static CounterSelection ParseSide(string? text, string? last) =>
        CounterSelection.Parse(
            QueryText.Given(text) ?? throw Refusal.Invalid($"An overlap has two sides. Give 'a' and 'b', each as {Side}."))
            with
        { Last = QueryText.Given(last) };

    private static async Task<FileContentHttpResult> ExportAsync(
        ICipcApi api, CounterSelection selection, string? encoding, CancellationToken aborted)
    {
        bool plain = QueryText.Choice<BitmapEncoding>(encoding, "encoding") == BitmapEncoding.Plain;
        byte[] bytes = await api.ExportAsync(selection, aborted);
        return TypedResults.Bytes(
            plain ? CipcBitmap.Adopt(bytes).ToBytes(BitmapEncoding.Plain) : bytes, ApiRoutes.BitmapMediaType);
    }
}
