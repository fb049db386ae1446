using System.Net;

namespace Cipc.Fault.Tests.Rig;

/// <summary>An identifier that an edge acknowledged.</summary>
internal sealed record Receipt(Ledger Ledger, string Identifier);

/// <summary>
/// Posts new identifiers to an edge without a break. It repeats a request until it is acknowledged, so once it has left a
/// ledger, that ledger is exactly what the edge acknowledged.
/// </summary>
internal sealed class Feeder(string edgeUrl, Random random) : IAsyncDisposable
{
    // The hour moves on about once a second, and requests spread over a few, so a fault meets both new rows and old ones.
    private const int RequestsPerHour = 20;
    private const int OpenHours = 3;
    private const int MaxPauseMilliseconds = 80;
    private static readonly DateTime FirstHour = new(2025, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(edgeUrl) };
    private readonly CancellationTokenSource _abandoning = new();
    private volatile Ledger? _ledger;
    private TaskCompletionSource<Receipt>? _wanted;
    private Task? _feeding;
    private int _repeats;

    /// <summary>How often a request went unanswered.</summary>
    public int Repeats => Volatile.Read(ref _repeats);

    /// <summary>Returns once every request of the ledger before is acknowledged.</summary>
    public Task SwitchToAsync(Ledger ledger)
    {
        _ledger = ledger;
        _feeding ??= Task.Run(FeedAsync);
        return NextReceiptAsync();
    }

    /// <summary>Waits for the acknowledgement of a request that begins after this call.</summary>
    public async Task<Receipt> NextReceiptAsync()
    {
        var wanted = new TaskCompletionSource<Receipt>(TaskCreationOptions.RunContinuationsAsynchronously);
        Volatile.Write(ref _wanted, wanted);
        await Eventually.TrueAsync(() => wanted.Task.IsCompleted || _feeding!.IsFaulted, $"{edgeUrl} acknowledged a request");
        await (_feeding!.IsFaulted ? _feeding : Task.CompletedTask);
        return await wanted.Task;
    }

    /// <summary>Returns once the last request is acknowledged.</summary>
    public async Task StopAsync()
    {
        _ledger = null;
        await Eventually.TrueAsync(() => _feeding!.IsCompleted, $"{edgeUrl} acknowledged the last request");
        await _feeding!;
    }

    public async ValueTask DisposeAsync()
    {
        await _abandoning.CancelAsync();
        await (_feeding ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _abandoning.Dispose();
        _http.Dispose();
    }

    private async Task FeedAsync()
    {
        // The wish is taken before the ledger is read, so a receipt that follows a switch is of the new ledger.
        while ((Interlocked.Exchange(ref _wanted, null), _ledger) is (var wanted, { } ledger))
        {
            var at = FirstHour.AddHours((ledger.Count / RequestsPerHour) + random.Next(OpenHours));
            string identifier = ledger.NextIdentifier();
            while (!await TryPostAsync($"/v1/counters/{ledger.Counter}/add?at={at:s}Z", identifier))
            {
                Interlocked.Increment(ref _repeats);
                await Task.Delay(MaxPauseMilliseconds, _abandoning.Token);
            }

            wanted?.SetResult(new Receipt(ledger, identifier));
            await Task.Delay(random.Next(MaxPauseMilliseconds), _abandoning.Token);
        }
    }

    // An edge that runs has no reason to refuse, whatever the state of the cluster.
    private async Task<bool> TryPostAsync(string path, string identifier)
    {
        try
        {
            using var body = new StringContent(identifier);
            using var reply = await _http.PostAsync(path, body, _abandoning.Token);
            Assert.True(reply.StatusCode == HttpStatusCode.OK, $"{edgeUrl} refused: {await reply.Content.ReadAsStringAsync()}");
            return true;
        }
        catch (Exception error) when (error is HttpRequestException or System.Net.Sockets.SocketException)
        {
            return false;
        }
    }
}
