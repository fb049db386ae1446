using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;

namespace Cipc.Fault.Tests.Processes;

/// <summary>
/// What came of one HTTP request. The tests speak plain HTTP, because the library's retries would hide what a server said.
/// </summary>
/// <param name="Status">The status, or null if no answer came.</param>
/// <param name="Body">The body of the answer.</param>
internal sealed record Reply(HttpStatusCode? Status, byte[] Body)
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    public bool IsSuccess => Status is >= HttpStatusCode.OK and < HttpStatusCode.MultipleChoices;

    /// <summary>Whether a client should send the request again.</summary>
    public bool IsTransient => Status is null or HttpStatusCode.TooManyRequests or HttpStatusCode.ServiceUnavailable;

    public JsonElement Json => JsonElement.Parse(Body);

    public CipcBitmap Bitmap => CipcBitmap.Parse(RequireSuccess().Body);

    public static async Task<Reply> ToAsync(HttpMethod method, string url, HttpContent? body = null)
    {
        using var request = new HttpRequestMessage(method, url) { Content = body };
        try
        {
            using var response = await Http.SendAsync(request);
            return new Reply(response.StatusCode, await response.Content.ReadAsByteArrayAsync());
        }
        catch (Exception error) when (error is HttpRequestException or SocketException)
        {
            return new Reply(Status: null, Encoding.UTF8.GetBytes(error.Message));
        }
    }

    /// <summary>Repeats a request as a client should, and requires that it succeeds in the end.</summary>
    public static async Task<Reply> RepeatAsync(Func<Task<Reply>> request) => (await FinalAsync(request)).RequireSuccess();

    /// <summary>Repeats a request until it succeeds or is refused permanently.</summary>
    public static async Task<Reply> FinalAsync(Func<Task<Reply>> request)
    {
        var reply = await request();
        async Task<bool> IsFinalAsync()
        {
            if (reply.IsTransient)
            {
                reply = await request();
            }

            return !reply.IsTransient;
        }

        await Eventually.TrueAsync(IsFinalAsync, $"a request got a final answer, after {reply}");
        return reply;
    }

    public Reply RequireSuccess()
    {
        if (!IsSuccess)
        {
            Assert.Fail($"A request failed: {this}");
        }

        return this;
    }

    public void RequireTransient() => Assert.True(IsTransient, $"Expected a failure that asks for a retry, but got {this}");

    public override string ToString() => $"{Status?.ToString() ?? "no answer"} {Encoding.UTF8.GetString(Body)}";
}
