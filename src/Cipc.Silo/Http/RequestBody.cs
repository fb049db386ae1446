using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Cipc.Silo.Http;

/// <summary>Reads bodies within the size limit. Errors name a member at most, never a value.</summary>
internal static class RequestBody
{
    /// <summary>The most that the request's body can be, known before any of it is read.</summary>
    public static int MaxBytes(HttpRequest request) => request.ContentLength switch
    {
        > Limits.RequestBytes and var length => throw TooLarge(FormattableString.Invariant($"{length:N0} bytes")),
        { } length => (int)length,
        null => request.HttpContext.Features.Get<IHttpRequestBodyDetectionFeature>()!.CanHaveBody ? Limits.RequestBytes : 0,
    };

    public static async Task<byte[]> ReadBytesAsync(HttpRequest request)
    {
        try
        {
            if (request.ContentLength is not null)
            {
                var bytes = new byte[MaxBytes(request)];
                await request.Body.ReadExactlyAsync(bytes, request.HttpContext.RequestAborted);
                return bytes;
            }

            using var body = new MemoryStream();
            await request.Body.CopyToAsync(body, request.HttpContext.RequestAborted);
            return body.ToArray();
        }
        catch (BadHttpRequestException error)
        {
            // A body that stalls or breaks off is the network's doing, and the sender must keep its bits.
            throw error.StatusCode == StatusCodes.Status413PayloadTooLarge
                ? TooLarge("more")
                : new CipcException(ErrorCodes.Unavailable, "The request's body did not arrive whole. Send it again.", error);
        }
    }

    public static async Task<T> ReadJsonAsync<T>(HttpRequest request, string example)
    {
        ReadOnlyMemory<byte> body = await ReadBytesAsync(request);
        try
        {
            return JsonSerializer.Deserialize<T>(body.Span.StartsWith("\uFEFF"u8) ? body.Span[3..] : body.Span, CipcJson.Strict)
                ?? throw new JsonException();
        }
        catch (JsonException error)
        {
            string where = error.Path is { Length: > 1 and < 64 } path
                ? $"has an unknown or wrong member at {path}"
                : "is not JSON, or lacks a required member";
            throw Refusal.Invalid($"The body {where}. Send an object such as {example}; /openapi/v1.json lists its members.");
        }
    }

    private static CipcException TooLarge(string size) => new(
        ErrorCodes.RequestTooLarge,
        FormattableString.Invariant(
            $"The limit on a request is {Limits.RequestBytes:N0} bytes (8 MiB), and this has {size}. Send it in several."));
}
