namespace Cipc.Fault.Tests.Suite;

/// <summary>An identifier that an edge acknowledged.</summary>
internal sealed record Receipt(Ledger Ledger, string Identifier);

/// <summary>
/// Posts new identifiers to an edge without a break. It repeats a request until it is acknowledged, so once it has left a
/// ledger, that ledger is exactly what the edge acknowledged.
/// </summary>
internal sealed class Feeder(EdgeProcess edge, Random random) : IAsyncDisposable
{
    // The hour moves on about once a second, and requests spread over a few, so a fault meets both new rows and old ones.
    private const int RequestsPerHour = 20;
    private const int OpenHours = 3;
    private const int MaxPauseMilliseconds = 80;
    private static readonly DateTime FirstHour = new(2025, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private readonly CancellationTokenSource _abandoning = new();
    private volatile Ledger? _ledger;
    private volatile bool _mayBeRefused;
    private TaskCompletionSource<Receipt>? _wanted;
    private Task? _feeding;
    private int _unanswered;
    private int _refusals;

    public int Unanswered => Volatile.Read(ref _unanswered);

    /// <summary>How often the edge asked for a request to be sent again.</summary>
    public int Refusals => Volatile.Read(ref _refusals);

    /// <summary>Set while the edge's disk is full. No state of the cluster gives it a reason to refuse.</summary>
    public bool MayBeRefused { get => _mayBeRefused; set => _mayBeRefused = value; }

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
        await Eventually.TrueAsync(() => wanted.Task.IsCompleted || _feeding!.IsFaulted, $"{edge.Name} acknowledged a request");
        if (_feeding!.IsFaulted)
        {
            await _feeding;
        }

        return await wanted.Task;
    }

    /// <summary>Returns once the last request is acknowledged.</summary>
    public async Task StopAsync()
    {
        _ledger = null;
        await Eventually.TrueAsync(() => _feeding!.IsCompleted, $"{edge.Name} acknowledged the last request");
        await _feeding!;
    }

    public async ValueTask DisposeAsync()
    {
        await _abandoning.CancelAsync();
        await (_feeding ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _abandoning.Dispose();
    }

    private async Task FeedAsync()
    {
        while (true)
        {
            // Taken before the ledger is read, so that a receipt which follows a switch is of the new ledger.
            var wanted = Interlocked.Exchange(ref _wanted, null);
            if (_ledger is not { } ledger)
            {
                return;
            }

            var receipt = await AddOneAsync(ledger);
            wanted?.SetResult(receipt);
            await Task.Delay(random.Next(MaxPauseMilliseconds), _abandoning.Token);
        }
    }

    private async Task<Receipt> AddOneAsync(Ledger ledger)
    {
        var hour = FirstHour.AddHours((ledger.Count / RequestsPerHour) + random.Next(OpenHours));

        // One more than there are series, so that some requests have no labels.
        var series = Series.All.ElementAtOrDefault(random.Next(Series.All.Count + 1));
        string identifier = ledger.NextIdentifier(hour, series);
        string query = $"at={hour:s}Z&{series?.ToQuery("label")}";
        while (!IsAcknowledgement(await edge.AddAsync(ledger.Counter, [identifier], query)))
        {
            await Task.Delay(MaxPauseMilliseconds, _abandoning.Token);
        }

        return new Receipt(ledger, identifier);
    }

    private bool IsAcknowledgement(Reply reply)
    {
        if (reply.Status is null)
        {
            Interlocked.Increment(ref _unanswered);
            return false;
        }

        if (reply.IsTransient && MayBeRefused)
        {
            Interlocked.Increment(ref _refusals);
            return false;
        }

        Assert.True(reply.IsSuccess, $"{edge.Name} refused: {reply}");
        return true;
    }
}
