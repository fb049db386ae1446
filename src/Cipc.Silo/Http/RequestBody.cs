using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Cipc.Silo.Http;

/// <summary>Reads bodies within the size limit. Errors name a member at most, never a value.</summary>
internal static class RequestBody
{
    private const int FirstBufferBytes = 4096;

    public static bool HasBody(HttpRequest request) => request.ContentLength is { } length
        ? length > 0
        : request.HttpContext.Features.Get<IHttpRequestBodyDetectionFeature>()!.CanHaveBody;

    /// <summary>The body's length, if the request states one. It is refused if that is past the limit.</summary>
    public static int? StatedLength(HttpRequest request)
    {
        if (request.ContentLength > Limits.RequestBytes)
        {
            throw TooLarge(FormattableString.Invariant($"{request.ContentLength:N0} bytes"));
        }

        return (int?)request.ContentLength;
    }

    public static async Task<byte[]> ReadBytesAsync(HttpRequest request)
    {
        try
        {
            if (StatedLength(request) is not { } length)
            {
                return await ReadUnknownLengthAsync(request);
            }

            byte[] bytes = GC.AllocateUninitializedArray<byte>(length);
            await request.Body.ReadExactlyAsync(bytes, request.HttpContext.RequestAborted);
            return bytes;
        }
        catch (BadHttpRequestException error) when (error.StatusCode == StatusCodes.Status413PayloadTooLarge)
        {
            throw TooLarge("more");
        }
        catch (BadHttpRequestException error)
        {
            // A body that stalls or breaks off is the network's doing, and the sender must keep its bits.
            throw new CipcException(ErrorCodes.Unavailable, "The request's body did not arrive whole. Send it again.", error);
        }
    }

    public static async Task<T> ReadJsonAsync<T>(HttpRequest request, string example) =>
        ParseJson<T>(await ReadBytesAsync(request), example);

    public static T ParseJson<T>(ReadOnlySpan<byte> body, string example)
    {
        if (body.StartsWith(Encoding.UTF8.Preamble))
        {
            body = body[Encoding.UTF8.Preamble.Length..];
        }

        try
        {
            return JsonSerializer.Deserialize<T>(body, CipcJson.Strict) ?? throw new JsonException();
        }
        catch (JsonException error)
        {
            string fault = error.Path is { Length: > 1 and < 64 } path
                ? $"has an unknown or wrong member at {path}"
                : "is not JSON, or lacks a required member";
            throw Refusal.Invalid($"The body {fault}. Send an object such as {example}; /openapi/v1.json lists its members.");
        }
    }

    private static async Task<byte[]> ReadUnknownLengthAsync(HttpRequest request)
    {
        var reservation = request.HttpContext.Features.Get<BodyBudget.Reservation>();
        var buffer = new byte[FirstBufferBytes];
        int length = 0;
        while (await request.Body.ReadAsync(buffer.AsMemory(length), request.HttpContext.RequestAborted) is > 0 and int read)
        {
            length += read;
            if (length > Limits.RequestBytes)
            {
                throw TooLarge("more");
            }

            if (length == buffer.Length)
            {
                // One byte past the limit is enough to see that a body goes on.
                reservation?.GrowTo(Math.Min(2 * length, Limits.RequestBytes));
                Array.Resize(ref buffer, 2 * length < Limits.RequestBytes ? 2 * length : Limits.RequestBytes + 1);
            }
        }

        return buffer[..length];
    }

    private static CipcException TooLarge(string size) => new(
        ErrorCodes.RequestTooLarge,
        FormattableString.Invariant(
            $"The limit on a request is {Limits.RequestBytes:N0} bytes (8 MiB), and this has {size}. Send it in several."));
}
