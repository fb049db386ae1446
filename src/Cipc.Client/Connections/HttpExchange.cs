using System.Globalization;
using System.Net;
using System.Net.Http.Headers;
using System.Text.Json;

namespace Cipc.Client.Connections;

/// <summary>One request to one silo and its reply, with every way that it can fail put into words.</summary>
internal sealed class HttpExchange(HttpClient http, Uri server, TimeSpan shortTimeout)
{
    private static readonly TimeSpan LongTimeout = TimeSpan.Parse(Limits.LongCall, CultureInfo.InvariantCulture);

    public async Task<T> JsonAsync<T>(ApiRequest call, CancellationToken cancellationToken)
    {
        byte[] reply = await BytesAsync(call, cancellationToken).ConfigureAwait(false);
        return TryRead<T>(reply) ?? throw new CipcException(
            ErrorCodes.Unavailable, $"{server} did not answer as a Cipc silo would. Check the server's address.");
    }

    public async Task<byte[]> BytesAsync(ApiRequest call, CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(call.Method, new Uri(server, call.Url.ToString()));
        if (call.Body is { } body)
        {
            request.Content = new ByteArrayContent(JsonSerializer.SerializeToUtf8Bytes(body, CipcJson.Options));
            request.Content.Headers.ContentType = new MediaTypeHeaderValue("application/json");
        }

        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        timeout.CancelAfter(call.IsLong ? LongTimeout : shortTimeout);
        try
        {
            using var response = await http.SendAsync(request, timeout.Token).ConfigureAwait(false);
            byte[] reply = await response.Content.ReadAsByteArrayAsync(timeout.Token).ConfigureAwait(false);
            return response.IsSuccessStatusCode ? reply : throw Explain(response.StatusCode, reply);
        }
        catch (OperationCanceledException error) when (!cancellationToken.IsCancellationRequested)
        {
            throw new CipcException(
                ErrorCodes.Unavailable, $"{server} did not answer in time. Try again, or check its /readyz.", error);
        }
        catch (HttpRequestException error)
        {
            string remedy = error.HttpRequestError == HttpRequestError.SecureConnectionError
                ? "Check that it serves HTTPS under that name, and give the file of its authority if that is a private one."
                : "Start a silo with 'cipc serve', or check the server's address.";
            throw new CipcException(
                ErrorCodes.Unavailable,
                $"{server} could not be reached: {error.GetBaseException().Message.TrimEnd('.')}. {remedy}",
                error);
        }
    }

    private static T? TryRead<T>(byte[] reply)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(reply, CipcJson.Options);
        }
        catch (JsonException)
        {
            return default;
        }
    }

    // A reply without a code comes from a proxy or from some other server, and says nothing about the request itself.
    private CipcException Explain(HttpStatusCode status, byte[] reply) => TryRead<Problem>(reply) is { } problem
        ? new CipcException(problem.Code, problem.Detail)
        : new CipcException(
            status == HttpStatusCode.TooManyRequests ? ErrorCodes.Overloaded : ErrorCodes.Unavailable,
            $"{server} answered HTTP {(int)status}, and not as a Cipc silo would. " +
            "Check the server's address and any proxy before it.");
}
