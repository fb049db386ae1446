using System.Diagnostics.CodeAnalysis;
using Cipc.Client.Connections;
using Polly;

namespace Cipc.Client.Edge;

/// <summary>
/// Delivers the outbox to one destination. Each destination has a sender of its own, and they share no lock while they wait, so
/// a cluster that hangs delays neither the others nor the spool.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A semaphore that is only awaited holds nothing to dispose.")]
internal sealed class OutboxSender
{
    // A backlog that is not compacted repeats its keys, so this much of it may still make only one small request.
    private const int MaxChunkReadBytes = 8 * 1024 * 1024;

    // About one request's worth. Starting another file costs a flush one more sync, so it is not done for less.
    private const int MaxBacklogInOpenFile = 128 * 1024;

    // However long the flush interval is, refusals are retried and heartbeats sent in time.
    private static readonly TimeSpan MaxIdleTime = new[] { RefusalHandler.RetryInterval, HeartbeatSender.Interval }.Min();

    private readonly Outbox _outbox;
    private readonly EdgeReporter _reporter;
    private readonly MergeClient _client;
    private readonly RefusalHandler _refusals;
    private readonly HeartbeatSender? _heartbeats;
    private readonly ResiliencePipeline _retries;
    private readonly Signal _wake;
    private readonly SemaphoreSlim _sending = new(1);
    private long _passesStarted;
    private long _lastCompletePass;
    private bool _hasDeliveredAll;

    public OutboxSender(Destination destination, Outbox outbox, EdgeReporter reporter, CipcEdgeOptions options)
    {
        var time = options.TimeProvider;
        Destination = destination;
        _outbox = outbox;
        _reporter = reporter;
        _client = new MergeClient(destination, time);
        _refusals = new RefusalHandler(destination, outbox, _client, reporter, time);
        _heartbeats = options.SendsHeartbeats ? new HeartbeatSender(destination, RegionName.Parse(options.Region), time) : null;
        _retries = Retries.Endless(time);
        _wake = new Signal(time);

        // What an earlier edge left in the spool is sent at once.
        if (outbox.Segments.Count > 0 || destination.Refused.RetryingCount > 0)
        {
            Wake();
        }

        _hasDeliveredAll = outbox.Segments.Count == 0;
    }

    public Destination Destination { get; }

    public void Wake() => _wake.Raise();

    /// <summary>One round of the background loop: waits until there is something to do, and sends until that is done.</summary>
    public async Task SendWhenWokenAsync(CancellationToken cancellationToken)
    {
        if (_hasDeliveredAll && _heartbeats is not null)
        {
            await _heartbeats.BeatIfDueAsync(cancellationToken).ConfigureAwait(false);
        }

        _hasDeliveredAll = false;
        await _wake.WaitAsync(MaxIdleTime, cancellationToken).ConfigureAwait(false);
        await SendAllAsync(retry: true, cancellationToken).ConfigureAwait(false);
        _hasDeliveredAll = true;
    }

    /// <summary>For an edge that stops, once a last flush has left nothing unsent.</summary>
    public Task SayGoodbyeAsync(CancellationToken cancellationToken) =>
        _heartbeats?.SayGoodbyeAsync(cancellationToken) ?? Task.CompletedTask;

    /// <summary>Returns once the destination has stored or refused everything that was published before the call.</summary>
    public async Task SendAllAsync(bool retry, CancellationToken cancellationToken)
    {
        var pipeline = retry ? _retries : ResiliencePipeline.Empty;
        await pipeline.ExecuteAsync(PassAsync, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Waits for a pass that a flush gave up on, and lets no other start.</summary>
    public Task StopAsync() => _sending.WaitAsync();

    /// <summary>One attempt at all that waits. Callers that arrive during one pass share the next.</summary>
    private async ValueTask PassAsync(CancellationToken cancellationToken)
    {
        long startedBefore = Interlocked.Read(ref _passesStarted);
        await _sending.WaitAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            if (_lastCompletePass > startedBefore)
            {
                return;
            }

            long pass = Interlocked.Increment(ref _passesStarted);
            if (_refusals.IsRetryDue)
            {
                await _refusals.RetryAsync(cancellationToken).ConfigureAwait(false);
            }

            await SendBacklogAsync(cancellationToken).ConfigureAwait(false);
            _lastCompletePass = pass;
            _reporter.CaughtUp(Destination);
        }
        catch (CipcException error)
        {
            _reporter.SendFailed(Destination, error);
            throw;
        }
        catch (Exception error) when (Spool.IsDiskError(error))
        {
            var failure = new CipcException(ErrorCodes.Unavailable, $"The spool cannot be read: {error.Message}", error);
            _reporter.SendFailed(Destination, failure);
            throw failure;
        }
        finally
        {
            _sending.Release();
        }
    }

    /// <summary>
    /// Works through the backlog from its oldest end, and sends a chunk of the newest bitmaps before each chunk of it. So the
    /// counts of the present are right while a day's outage drains. A merge that fails does not keep the others back.
    /// </summary>
    private async Task SendBacklogAsync(CancellationToken cancellationToken)
    {
        var segments = _outbox.Segments;
        var pass = new Pass();
        var goals = new Queue<SegmentPart>(segments.Undelivered(Destination.Index));
        while (goals.TryPeek(out var goal))
        {
            goal = segments.Refresh(goal, Destination.Index);
            if (goal.IsEmpty || pass.Stuck.Contains(goal.Segment))
            {
                goals.Dequeue();
                continue;
            }

            if (goal.Segment.IsRemoved)
            {
                // It was compacted or moved to the spool, so its bitmaps are now in segments that this pass has not listed.
                goals = new Queue<SegmentPart>(segments.Undelivered(Destination.Index));
                continue;
            }

            if (segments.Newest(Destination.Index) is { } newest
                && newest.Segment != goal.Segment
                && !pass.Stuck.Contains(newest.Segment))
            {
                await TrySendChunkAsync(newest, pass, cancellationToken).ConfigureAwait(false);

                // It may have gone in the same request.
                goal = segments.Refresh(goal, Destination.Index);
            }

            if (!goal.IsEmpty)
            {
                await TrySendChunkAsync(goal, pass, cancellationToken).ConfigureAwait(false);
            }
        }

        if (pass.Failure is not null)
        {
            throw pass.Failure;
        }
    }

    private async Task TrySendChunkAsync(SegmentPart part, Pass pass, CancellationToken cancellationToken)
    {
        try
        {
            await SendChunkAsync(part, pass, cancellationToken).ConfigureAwait(false);
            pass.JustSucceeded = true;
        }
        catch (SegmentRemovedException)
        {
            // The pass lists the segments again.
        }
        catch (CipcException error) when (error.IsTransient && pass.JustSucceeded)
        {
            // The limit may have grown too far. It has shrunk again, so one more try needs no pause.
            pass.JustSucceeded = false;
        }
    }

    private async Task SendChunkAsync(SegmentPart part, Pass pass, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var (chunk, end) = ReadChunk(part);
        var others = end.Offset == part.End ? AddOtherFlushes(chunk, part, pass) : [];
        var bitmaps = chunk.ToList();
        var errors = await _client.MergeAsync(bitmaps, cancellationToken).ConfigureAwait(false);
        var unsent = Settle(bitmaps, errors, pass, cancellationToken);

        // What failed moves to a segment of its own, so that the position can go on. That is pointless if it is all that is left.
        bool isAllThatIsLeft = unsent.Count == bitmaps.Count && end.Offset == part.End && !part.Segment.IsOpen;
        bool isInSpool = part.Segment is LogSegment;
        if (unsent.Count > 0 && (isAllThatIsLeft || !_outbox.TryRequeue(unsent, Destination, toSpool: isInSpool)))
        {
            pass.Stuck.Add(part.Segment);
            return;
        }

        // A segment is sent in order, so new bitmaps must not be appended behind a long backlog that has begun to drain.
        if (part.Segment.IsOpen && part.End - end.Offset > MaxBacklogInOpenFile)
        {
            _outbox.Spool!.Log.Close(part.Segment);
        }

        _outbox.Segments.Advance(part.Segment, Destination.Index, end);
        foreach (var other in others)
        {
            var otherEnd = other.From with { Offset = other.End, Bitmaps = other.Segment.BitmapCount };
            _outbox.Segments.Advance(other.Segment, Destination.Index, otherEnd);
        }

        _outbox.RemoveDelivered();
    }

    /// <summary>Reads as much as can be sent at once, ORed by key, and returns it with the position after it.</summary>
    private (BitmapAccumulator Chunk, Position End) ReadChunk(SegmentPart part)
    {
        int requests = _client.Limit.RequestsAtOnce;
        long maxRequestBytes = (long)requests * _client.Limit.RequestBytes;
        var chunk = new BitmapAccumulator();
        var position = part.From;
        long requestBytes = 0;
        long readBytes = 0;
        foreach (var (bitmap, end) in part.Read())
        {
            bool isWanted = Destination.MayWant(bitmap.Key.Counter);
            bool isNew = isWanted && !chunk.Contains(bitmap.Key);
            int addedBytes = isNew ? BatchLimit.SizeOf(bitmap) : 0;
            bool isFull = chunk.Count == requests * Limits.MergesPerRequest || requestBytes + addedBytes > maxRequestBytes;
            if ((isNew && isFull && chunk.Count > 0) || readBytes >= MaxChunkReadBytes)
            {
                return (chunk, position with { Since = bitmap.Since });
            }

            if (isWanted)
            {
                chunk.Add(bitmap);
            }

            requestBytes += addedBytes;
            readBytes += bitmap.Bitmap.Bytes.Length;
            position = new Position(end, position.Bitmaps + 1, bitmap.Since);
        }

        return (chunk, position with { Offset = part.End });
    }

    /// <summary>
    /// In memory each flush is a segment of its own. This adds the others that fit to a chunk and returns them, so that many
    /// small flushes share a request.
    /// </summary>
    private List<SegmentPart> AddOtherFlushes(BitmapAccumulator chunk, SegmentPart first, Pass pass)
    {
        List<SegmentPart> added = [];
        if (first.Segment is not MemorySegment { Origin: SegmentOrigin.Flush })
        {
            return added;
        }

        bool IsOtherFlush(Segment segment) =>
            segment is MemorySegment { Origin: SegmentOrigin.Flush } && segment != first.Segment && !pass.Stuck.Contains(segment);

        long bytes = first.Segment.Bytes;
        foreach (var other in _outbox.Segments.Undelivered(Destination.Index, IsOtherFlush))
        {
            bytes += other.Segment.Bytes;
            if (bytes > _client.Limit.RequestBytes)
            {
                break;
            }

            foreach (var (bitmap, _) in other.Read().Where(item => Destination.MayWant(item.Bitmap.Key.Counter)))
            {
                chunk.Add(bitmap);
            }

            added.Add(other);
        }

        return added;
    }

    /// <summary>Acts on each merge's outcome, and returns the bitmaps that must be sent again.</summary>
    private List<PendingBitmap> Settle(
        List<PendingBitmap> bitmaps, CipcException?[] errors, Pass pass, CancellationToken cancellationToken)
    {
        List<PendingBitmap> unsent = [];
        List<(PendingBitmap Bitmap, CipcException Error)> refused = [];
        foreach (var (bitmap, error) in bitmaps.Zip(errors))
        {
            if (error is { IsTransient: true })
            {
                unsent.Add(bitmap);
                pass.Failure = error;
            }
            else if (error is not null)
            {
                refused.Add((bitmap, error));
            }
        }

        var stored = bitmaps.Where((bitmap, i) => errors[i] is null && Destination.MayWant(bitmap.Key.Counter));
        _reporter.Merged(Destination, stored.Count());
        var notSetAside = _refusals.SetAside(refused, cancellationToken);
        if (notSetAside.Count > 0)
        {
            pass.Failure ??= refused[0].Error;
        }

        return [.. unsent, .. notSetAside];
    }

    private sealed class Pass
    {
        /// <summary>The segments in which this pass can get no further.</summary>
        public HashSet<Segment> Stuck { get; } = [];

        /// <summary>The error of a merge that is still unsent.</summary>
        public CipcException? Failure { get; set; }

        public bool JustSucceeded { get; set; }
    }
}
