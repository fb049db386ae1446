using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.Logging;

namespace Cipc.Client.Edge;

/// <summary>
/// Tells people and monitors what happens to an edge's bitmaps. A lasting fault is logged when it starts, not each time.
/// </summary>
internal sealed partial class EdgeReporter(
    ILogger logger, IMeterFactory? meters, RegionName region, TimeProvider time) : IDisposable
{
    private readonly EdgeMetrics _metrics = new(meters, region);
    private readonly ConcurrentDictionary<(CounterName, string Code), bool> _loggedRefusals = new();
    private volatile CipcException? _sendFailure;
    private volatile Loss? _lastLoss;
    private long _dropped;
    private long _skipped;

    /// <summary>Why the last attempt to send failed, or null if it did not.</summary>
    public CipcException? SendFailure => _sendFailure;

    public long DroppedBitmaps => Volatile.Read(ref _dropped);

    public void Observe(Func<EdgeStatus> status) => _metrics.Observe(status);

    /// <summary>
    /// Runs a flush, and throws if a bitmap was refused or dropped before or during it and no earlier flush said so.
    /// </summary>
    public async Task ReportLossesAsync(Func<Task> flush)
    {
        var before = _lastLoss is { Reported: true } reported ? reported : null;
        await flush().ConfigureAwait(false);
        if (_lastLoss is { } loss && loss != before)
        {
            loss.Reported = true;
            throw new CipcException(loss.Error.Code, loss.Error.Message);
        }
    }

    public void Merged() => _metrics.Merged();

    public void Skipped(int identifiers)
    {
        if (identifiers > 0)
        {
            Interlocked.Add(ref _skipped, identifiers);
        }
    }

    public void SendFailed(CipcException error)
    {
        _metrics.SendFailed();
        if (Interlocked.Exchange(ref _sendFailure, error)?.Code != error.Code)
        {
            LogSendFailed(error.Message);
        }
    }

    public void CaughtUp()
    {
        if (Interlocked.Exchange(ref _sendFailure, null) is not null)
        {
            LogCaughtUp();
        }
    }

    /// <param name="slot">The bitmap's slot.</param>
    /// <param name="refusal">What the cluster said.</param>
    /// <param name="path">Its file, or null if it is kept in memory.</param>
    public void Refused(BitmapKey slot, CipcException refusal, string? path)
    {
        _metrics.Refused(refusal.Code);
        _lastLoss = new Loss(refusal);
        if (_loggedRefusals.TryAdd((slot.Counter, refusal.Code), true))
        {
            string remedy = path is null
                ? "It is kept in memory for CipcEdge.TakeRefused."
                : $"Once that is mended: cipc merge {slot.Counter} {path}";
            LogRefused(slot.Counter.Value, refusal.Code, refusal.Message, remedy);
        }
    }

    public void Dropped(BitmapKey slot)
    {
        long dropped = Interlocked.Increment(ref _dropped);
        _lastLoss = new Loss(new CipcException(
            ErrorCodes.LimitExceeded,
            "The edge ran out of memory for unsent bitmaps and dropped some. Give it a spool, or raise MaxMemoryBytes."));
        if (long.IsPow2(dropped))
        {
            LogDropped(slot.Counter.Value, dropped);
        }
    }

    public void Stopped(int lost, int spooled)
    {
        Interlocked.Add(ref _dropped, lost);
        if (lost > 0)
        {
            LogLost(lost);
        }

        if (spooled > 0)
        {
            LogLeftInSpool(spooled);
        }
    }

    public void SpoolFailed(CipcException error) => LogSpoolFailed(error.Message);

    public EdgeStatus Describe(OutboxState outbox)
    {
        string?[] problems =
        [
            _sendFailure is { } failure ? $"Sending fails: {failure.Message}" : null,
            outbox.SpoolFailure?.Message,
            outbox.MemoryFull ? "Memory for unsent bitmaps is full, and new ones are dropped." : null,
            outbox.Refused > 0 ? $"{outbox.Refused} bitmap(s) were refused and are kept aside. The log says why." : null,
            outbox.Damaged > 0 ? $"{outbox.Damaged} spool file(s) could not be read and are in its 'damaged' folder." : null,
            DroppedBitmaps is > 0 and var dropped
                ? $"{dropped} bitmap(s) were dropped for lack of room, so counts are too low."
                : null,
        ];
        return new EdgeStatus
        {
            Pending = outbox.Pending.Bitmaps,
            OldestPendingAge = time.GetUtcNow() - outbox.Pending.Since is { Ticks: > 0 } age ? age : TimeSpan.Zero,
            Refused = outbox.Refused,
            Damaged = outbox.Damaged,
            Dropped = DroppedBitmaps,
            Skipped = Volatile.Read(ref _skipped),
            MemoryBytes = outbox.MemoryBytes,
            SpoolBytes = outbox.SpoolBytes,
            AtLimit = outbox.MemoryFull || outbox.SpoolFailure is not null,
            Problems = [.. problems.OfType<string>()],
        };
    }

    public void Dispose() => _metrics.Dispose();

    [LoggerMessage(LogLevel.Error, "A spool file could not be read and was moved to {Path}. Its users are not counted. {Reason}")]
    public partial void Damaged(string path, string reason);

    [LoggerMessage(LogLevel.Error, "A round of the edge's background work failed. It goes on with the next.")]
    public partial void Unexpected(Exception error);

    [LoggerMessage(LogLevel.Warning, "Bitmaps could not be sent. They are kept and tried again. {Reason}")]
    private partial void LogSendFailed(string reason);

    [LoggerMessage(LogLevel.Information, "Sending works again, and the edge has caught up.")]
    private partial void LogCaughtUp();

    [LoggerMessage(
        LogLevel.Error,
        "A bitmap of {Counter} was refused ({Code}). {Reason} More such refusals are kept but not logged. {Remedy}")]
    private partial void LogRefused(string counter, string code, string reason, string remedy);

    [LoggerMessage(LogLevel.Error, "Memory for unsent bitmaps is full. One of {Counter} was dropped, which makes {Dropped}.")]
    private partial void LogDropped(string counter, long dropped);

    [LoggerMessage(LogLevel.Error, "{Reason} Until then, unsent bitmaps are kept in memory and would not survive a crash.")]
    private partial void LogSpoolFailed(string reason);

    [LoggerMessage(
        LogLevel.Error,
        "The edge stopped with {Bitmaps} bitmap(s) that the cluster does not have. " +
        "They are lost; a spool folder would keep them.")]
    private partial void LogLost(int bitmaps);

    [LoggerMessage(
        LogLevel.Warning, "The edge stopped with {Bitmaps} bitmap(s) in its spool. They are sent when it starts again.")]
    private partial void LogLeftInSpool(int bitmaps);

    private sealed class Loss(CipcException error)
    {
        public CipcException Error { get; } = error;

        public bool Reported { get; set; }
    }
}
