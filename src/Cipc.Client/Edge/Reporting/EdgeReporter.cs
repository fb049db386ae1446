using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.Logging;

namespace Cipc.Client.Edge;

/// <summary>
/// Tells people and monitors what happens to an edge's bitmaps. A lasting fault is logged when it starts, not each time.
/// </summary>
internal sealed class EdgeReporter(ILogger logger, IMeterFactory? meters, RegionName region, TimeProvider time) : IDisposable
{
    // A sidecar takes the names of counters and labels from its callers, so they could fill both memory and the log.
    private const int MaxLoggedFaults = 10_000;

    private readonly EdgeMetrics _metrics = new(meters, region);
    private readonly ConcurrentDictionary<(CounterName Counter, string Fault, string Detail), bool> _logged = new();
    private volatile Loss? _lastLoss;
    private volatile Loss? _lastDrop;
    private int _loggedCount;
    private long _dropped;
    private long _skipped;
    private long _valuesWithIdentifier;
    private long _seriesWithoutSpace;

    public long DroppedBitmaps => Volatile.Read(ref _dropped);

    public void Observe(Func<EdgeStatus> status) => _metrics.Observe(status);

    /// <summary>
    /// Runs a flush, and throws if a bitmap was refused or dropped before or during it and no earlier flush said so.
    /// </summary>
    public Task ReportLossesAsync(Func<Task> flush) => ReportAsync(() => _lastLoss, flush);

    /// <summary>The same for a write to the spool, which does not wait for the cluster and so reports only drops.</summary>
    public Task ReportDropsAsync(Func<Task> spool) => ReportAsync(() => _lastDrop, spool);

    public void Merged(Destination destination, int bitmaps) => _metrics.Merged(destination, bitmaps);

    public void Skipped(int identifiers)
    {
        if (identifiers > 0)
        {
            Interlocked.Add(ref _skipped, identifiers);
        }
    }

    public void ValueHeldIdentifier(CounterName counter, string label)
    {
        Interlocked.Increment(ref _valuesWithIdentifier);
        if (IsFirst(counter, nameof(ValueHeldIdentifier), label))
        {
            EdgeLog.ValueHeldIdentifier(logger, label, counter.Value);
        }
    }

    public void SeriesBecameOther(CounterName counter, int bitmaps = 1)
    {
        Interlocked.Add(ref _seriesWithoutSpace, bitmaps);
        if (IsFirst(counter, nameof(SeriesBecameOther), detail: ""))
        {
            EdgeLog.SeriesBecameOther(logger, counter.Value);
        }
    }

    public void SendFailed(Destination destination, CipcException error)
    {
        _metrics.SendFailed(destination);
        bool isNews = destination.SendFailure?.Code != error.Code;
        destination.SendFailure = error;
        if (isNews)
        {
            EdgeLog.SendFailed(logger, destination.Title, error.Message);
        }
    }

    public void CaughtUp(Destination destination)
    {
        if (destination.SendFailure is not null)
        {
            destination.SendFailure = null;
            EdgeLog.CaughtUp(logger, destination.Title);
        }
    }

    public void Refused(Destination destination, RefusedGroup group, int bitmaps, CipcException refusal, bool isKept)
    {
        _metrics.Refused(destination, bitmaps, refusal.Code);
        if (destination.IsHome)
        {
            _lastLoss = new Loss(refusal.Code, refusal.Message);
        }

        var counter = group.Name.Key.Counter;
        if (IsFirst(counter, refusal.Code, destination.Name))
        {
            const string notKept = "It could not be set aside, as the space for that is full or cannot be written.";
            string remedy = isKept ? RemedyFor(destination, group) : notKept;
            EdgeLog.Refused(logger, counter.Value, destination.Title, refusal.Code, refusal.Message, remedy);
        }
    }

    public void RefusalsCured(int bitmaps, Destination destination) => EdgeLog.RefusalsCured(logger, bitmaps, destination.Title);

    public void Dropped(CounterName counter)
    {
        long dropped = Interlocked.Increment(ref _dropped);
        const string cause = "The edge ran out of memory for unsent bitmaps and dropped some.";
        _lastLoss = new Loss(ErrorCodes.LimitExceeded, $"{cause} Give it a spool with free space, or raise MaxMemoryBytes.");
        _lastDrop = new Loss(ErrorCodes.Overloaded, $"{cause} Add the latest users again.");
        if (long.IsPow2(dropped))
        {
            EdgeLog.Dropped(logger, counter.Value, dropped);
        }
    }

    public void Stopped(int lost, int spooled)
    {
        Interlocked.Add(ref _dropped, lost);
        if (lost > 0)
        {
            EdgeLog.Lost(logger, lost);
        }

        if (spooled > 0)
        {
            EdgeLog.LeftInSpool(logger, spooled);
        }
    }

    public void SpoolFailed(string reason) => EdgeLog.SpoolFailed(logger, reason);

    public void Damaged(string path, string reason) => EdgeLog.Damaged(logger, path, reason);

    public void SpoolFileMissing(string path, bool homeLacksIt)
    {
        if (homeLacksIt)
        {
            _lastLoss = new Loss(ErrorCodes.Conflict, "A spool file was removed before it was sent. Its users are not counted.");
        }

        EdgeLog.SpoolFileMissing(logger, path);
    }

    public void MirrorNeedsSync(string mirror, string from, string until) => EdgeLog.MirrorNeedsSync(logger, mirror, from, until);

    public void MirrorRemoved(string mirror, string folder) => EdgeLog.MirrorRemoved(logger, mirror, folder);

    public void SealedNotMirrored(string counter) => EdgeLog.SealedNotMirrored(logger, counter);

    public void Unexpected(Exception error) => EdgeLog.Unexpected(logger, error);

    public EdgeStatus Describe(OutboxState outbox, Destination[] destinations)
    {
        var now = time.GetUtcNow();
        var home = destinations[Destination.HomeIndex];
        MirrorStatus[] mirrors = [.. destinations.Skip(1).Select(mirror => Describe(mirror, outbox.Pending[mirror.Index], now))];
        return new EdgeStatus
        {
            Pending = outbox.Pending[home.Index].Bitmaps,
            OldestPendingAge = outbox.Pending[home.Index].AgeAt(now),
            Refused = home.Refused.Count,
            Retrying = home.Refused.RetryingCount,
            Damaged = outbox.Damaged,
            Dropped = DroppedBitmaps,
            Skipped = Volatile.Read(ref _skipped),
            ValuesWithIdentifier = Volatile.Read(ref _valuesWithIdentifier),
            SeriesWithoutSpace = Volatile.Read(ref _seriesWithoutSpace),
            MemoryBytes = outbox.MemoryBytes,
            SpoolBytes = outbox.SpoolBytes,
            AtLimit = outbox.MemoryIsFull || outbox.SpoolFailure is not null,
            Mirrors = mirrors,
            Problems = [.. ProblemsOf(home), .. ProblemsOf(outbox), .. mirrors.SelectMany(mirror => mirror.Problems)],
        };
    }

    public void Dispose() => _metrics.Dispose();

    private static async Task ReportAsync(Func<Loss?> latest, Func<Task> work)
    {
        var alreadyReported = latest() is { Reported: true } reported ? reported : null;
        await work().ConfigureAwait(false);
        if (latest() is { } loss && loss != alreadyReported)
        {
            loss.Reported = true;
            throw new CipcException(loss.Code, loss.Message);
        }
    }

    private static string RemedyFor(Destination destination, RefusedGroup group)
    {
        string retry = group.RetryCode is null ? "" : "The edge retries it for a week. ";
        if (destination.Refused.PathOf(group) is { } path)
        {
            string server = destination.IsHome ? "" : " --server MIRROR_URL";
            return $"{retry}To send it by hand: cipc merge {group.Name.Key.Counter} {path}{server}";
        }

        return destination.IsHome ? $"{retry}It is kept in memory for CipcEdge.TakeRefused." : $"{retry}It is kept in memory.";
    }

    private static MirrorStatus Describe(Destination mirror, Backlog pending, DateTimeOffset now)
    {
        var gap = mirror.Gap!.Quarters;
        List<string> problems = [.. ProblemsOf(mirror)];
        if (!gap.IsEmpty)
        {
            string range = $"{SyncGap.Format(gap.From)} to {SyncGap.Format(gap.Until)}";
            problems.Add($"The mirror {mirror.Name} needs a sync from the home cluster for {range}.");
        }

        return new MirrorStatus
        {
            Name = mirror.Name,
            Pending = pending.Bitmaps,
            OldestPendingAge = pending.AgeAt(now),
            Refused = mirror.Refused.Count,
            NeedsSyncFrom = gap.IsEmpty ? null : gap.From,
            NeedsSyncUntil = gap.IsEmpty ? null : gap.Until,
            Problems = problems,
        };
    }

    private static IEnumerable<string> ProblemsOf(Destination destination)
    {
        if (destination.SendFailure is { } failure)
        {
            yield return $"Sending to {destination.Title} fails: {failure.Message}";
        }

        int refused = destination.Refused.Count;
        if (refused > 0)
        {
            yield return $"{refused} bitmap(s) were refused by {destination.Title} and are kept aside, " +
                $"and {destination.Refused.RetryingCount} of them are being retried. The log says why.";
        }
    }

    private IEnumerable<string> ProblemsOf(OutboxState outbox)
    {
        if (outbox.SpoolFailure is not null)
        {
            yield return outbox.SpoolFailure.Message;
        }

        if (outbox.MemoryIsFull)
        {
            yield return "Memory for unsent bitmaps is full, and new ones are dropped.";
        }

        if (outbox.Damaged > 0)
        {
            yield return $"{outbox.Damaged} part(s) of the spool could not be read and are in its 'damaged' folder.";
        }

        if (DroppedBitmaps > 0)
        {
            yield return $"{DroppedBitmaps} bitmap(s) were dropped for lack of space, so counts are too low.";
        }
    }

    private bool IsFirst(CounterName counter, string fault, string detail)
    {
        var key = (counter, fault, detail);
        if (Volatile.Read(ref _loggedCount) >= MaxLoggedFaults || _logged.ContainsKey(key) || !_logged.TryAdd(key, true))
        {
            return false;
        }

        Interlocked.Increment(ref _loggedCount);
        return true;
    }

    private sealed class Loss(string code, string message)
    {
        public string Code { get; } = code;

        public string Message { get; } = message;

        public bool Reported { get; set; }
    }
}
