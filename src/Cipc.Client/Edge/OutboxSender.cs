using Cipc.Client.Connections;
using Polly;

namespace Cipc.Client.Edge;

/// <summary>
/// Moves an edge's bitmaps along. One loop packs and spools them at every interval, and another sends them, so that a
/// cluster that hangs never delays the spool.
/// </summary>
internal sealed class OutboxSender : IAsyncDisposable
{
    // A batch should be stored well within the request timeout, even by SQLite on a slow disk or over a thin link.
    private const int MaxBatchMerges = 256;
    private const int MaxBatchBytes = 1024 * 1024;

    private readonly OpenBitmapSet _openBitmaps;
    private readonly Outbox _outbox;
    private readonly Connection _cluster;
    private readonly EdgeReporter _reporter;
    private readonly CancellationTokenSource _stopping = new();
    private readonly SemaphoreSlim _sending = new(1);
    private readonly Signal _crowded = new();
    private readonly Signal _sendNow = new();
    private readonly Lock _spooling = new();
    private readonly Task _loops;
    private Task _lastSpooling = Task.CompletedTask;
    private Task<CipcException?>? _nextSpooling;
    private long _passesStarted;
    private long _lastCompletePass;

    public OutboxSender(OpenBitmapSet openBitmaps, Outbox outbox, Connection cluster, EdgeReporter reporter, TimeSpan interval)
    {
        (_openBitmaps, _outbox, _cluster, _reporter) = (openBitmaps, outbox, cluster, reporter);
        openBitmaps.Crowded += _crowded.Raise;
        _sendNow.Raise();
        _loops = Task.WhenAll(
            Task.Run(() => RepeatAsync(() => PackInTimeAsync(interval))),
            Task.Run(() => RepeatAsync(SendWhenPackedAsync)));
    }

    public async Task SpoolAsync()
    {
        if (await PackAndSpoolAsync().ConfigureAwait(false) is { } failure)
        {
            throw new CipcException(failure.Code, failure.Message, failure);
        }
    }

    /// <summary>Sends everything added so far, or throws the last error once the time is up.</summary>
    public async Task FlushAsync(TimeSpan timeout, bool retry, CancellationToken cancellationToken)
    {
        await PackAndSpoolAsync().WaitAsync(cancellationToken).ConfigureAwait(false);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(timeout);
        try
        {
            await (retry ? Retries.Endless : ResiliencePipeline.Empty)
                .ExecuteAsync(SendAllAsync, deadline.Token)
                .ConfigureAwait(false);
        }
        catch (Exception error) when (deadline.IsCancellationRequested
            && error is OperationCanceledException or CipcException { IsTransient: true })
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw new CipcException(
                ErrorCodes.Unavailable,
                $"The flush ran out of time, and the edge keeps what is unsent. {_reporter.SendFailure?.Message}".TrimEnd(),
                _reporter.SendFailure ?? error);
        }
    }

    public async Task StopLoopsAsync()
    {
        await _stopping.CancelAsync().ConfigureAwait(false);
        await _loops.ConfigureAwait(false);
    }

    public ValueTask DisposeAsync()
    {
        _stopping.Dispose();
        return _cluster.DisposeAsync();
    }

    /// <summary>Callers that arrive during one write to the spool share the next.</summary>
    private Task<CipcException?> PackAndSpoolAsync()
    {
        lock (_spooling)
        {
            _lastSpooling = _nextSpooling ??= RunAfterAsync(_lastSpooling);
            return _nextSpooling;
        }

        async Task<CipcException?> RunAfterAsync(Task previous)
        {
            await previous.ConfigureAwait(ConfigureAwaitOptions.ForceYielding | ConfigureAwaitOptions.SuppressThrowing);
            lock (_spooling)
            {
                _nextSpooling = null;
            }

            _openBitmaps.PackAll();
            return _outbox.MoveToSpool();
        }
    }

    private async Task RepeatAsync(Func<Task> step)
    {
        while (!_stopping.IsCancellationRequested)
        {
            try
            {
                await step().ConfigureAwait(false);
            }
            catch (Exception error) when (error is CipcException || _stopping.IsCancellationRequested)
            {
                // Reported where it happened. The bitmaps stay for the next round.
            }
            catch (Exception error)
            {
                _reporter.Unexpected(error);
            }
        }
    }

    // The wait varies by a tenth, so that edges which start together drift apart.
    private async Task PackInTimeAsync(TimeSpan interval)
    {
        await _crowded.WaitAsync(interval * (1 - (0.1 * Random.Shared.NextDouble())), _stopping.Token).ConfigureAwait(false);
        await PackAndSpoolAsync().ConfigureAwait(false);
        _sendNow.Raise();
        _outbox.Review();
    }

    private async Task SendWhenPackedAsync()
    {
        await _sendNow.WaitAsync(Timeout.InfiniteTimeSpan, _stopping.Token).ConfigureAwait(false);
        await Retries.Endless.ExecuteAsync(SendAllAsync, _stopping.Token).ConfigureAwait(false);
    }

    /// <summary>
    /// One pass over all that waits. A merge that fails does not keep the others back. Callers that arrive during one pass
    /// share the next.
    /// </summary>
    private async ValueTask SendAllAsync(CancellationToken cancellationToken)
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
            CipcException? failure = null;
            foreach (var store in _outbox.Stores)
            {
                foreach (var batch in Batches(store))
                {
                    failure = await SendAsync(store, batch, cancellationToken).ConfigureAwait(false) ?? failure;
                }
            }

            if (failure is not null)
            {
                throw failure;
            }

            _lastCompletePass = pass;
            _reporter.CaughtUp();
        }
        catch (Exception error) when (error is CipcException || Spool.IsDiskError(error))
        {
            var failure = error as CipcException
                ?? new CipcException(ErrorCodes.Unavailable, $"The spool cannot be read: {error.Message}", error);
            _reporter.SendFailed(failure);
            throw failure;
        }
        finally
        {
            _sending.Release();
        }
    }

    /// <summary>
    /// Returns a transient error of the batch, if any. A request that fails as a whole throws, and sets nothing aside:
    /// a bad token or address says nothing against the bitmaps.
    /// </summary>
    private async Task<CipcException?> SendAsync(BitmapStore store, List<PendingBitmap> batch, CancellationToken cancellationToken)
    {
        var outcomes =
            await _cluster.MergeAsync([.. batch.Select(pending => pending.ToRequest())], cancellationToken).ConfigureAwait(false);
        CipcException? failure = null;
        foreach (var (pending, outcome) in batch.Zip(outcomes))
        {
            switch (outcome.ToError())
            {
                case null:
                    store.Remove(pending);
                    _reporter.Merged();
                    break;
                case { IsTransient: true } error:
                    failure = error;
                    break;
                case var refusal:
                    _outbox.SetAside(store, pending, refusal);
                    break;
            }
        }

        return failure;
    }

    private static IEnumerable<List<PendingBitmap>> Batches(BitmapStore store)
    {
        List<PendingBitmap> batch = [];
        int bytes = 0;
        foreach (var pending in store.ReadAll())
        {
            batch.Add(pending);
            bytes += pending.Bitmap.Bytes.Length;
            if (batch.Count == MaxBatchMerges || bytes >= MaxBatchBytes)
            {
                yield return batch;
                (batch, bytes) = ([], 0);
            }
        }

        if (batch.Count > 0)
        {
            yield return batch;
        }
    }
}
