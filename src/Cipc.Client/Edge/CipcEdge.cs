using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Cipc.Client.Connections;
using Cipc.Client.Edge;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Cipc.Client;

/// <summary>
/// Hashes identifiers into bitmaps and sends only those to the cluster. Thread-safe; make one for the process, and
/// dispose it to send what is left. It starts and counts while the cluster is down.
/// </summary>
public sealed class CipcEdge : IAsyncDisposable, IDisposable
{
    // A counter costs under a kilobyte while idle, but is never let go, and a sidecar takes names from its callers.
    private const int MaxCounters = 65_536;

    private readonly ConcurrentDictionary<string, EdgeCounter> _counters = new(StringComparer.Ordinal);
    private readonly CipcKey _key;
    private readonly BitmapShape _shape;
    private readonly TimeSpan _flushTimeout;
    private readonly EdgeReporter _reporter;
    private readonly Outbox _outbox;
    private readonly OpenBitmapSet _openBitmaps;
    private readonly OutboxSender _sender;
    private readonly Lazy<Task> _disposal;

    /// <summary>Starts an edge, and takes over whatever its spool folder holds.</summary>
    /// <exception cref="CipcException">The options or key are not valid, or another edge has the spool folder.</exception>
    public CipcEdge(CipcEdgeOptions options, ILoggerFactory? loggerFactory = null, IMeterFactory? meterFactory = null)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        var region = RegionName.Parse(options.Region);
        _key = options.Key ?? KeyFile.Read(options.KeyFile!);
        _shape = options.Shape;
        _flushTimeout = options.FlushTimeout;
        var connection = Connection.Open(options, loggerFactory);
        _reporter = new EdgeReporter(
            (loggerFactory ?? NullLoggerFactory.Instance).CreateLogger<CipcEdge>(), meterFactory, region, options.TimeProvider);
        _outbox = new Outbox(options, _reporter);
        _openBitmaps = new OpenBitmapSet(_key.Id, region, options, _outbox);
        _sender = new OutboxSender(_openBitmaps, _outbox, connection, _reporter, options.FlushInterval);
        _reporter.Observe(() => Status);
        _disposal = new Lazy<Task>(() => Task.Run(StopAsync));
    }

    /// <summary>What is waiting, and what has gone wrong.</summary>
    public EdgeStatus Status => _reporter.Describe(_outbox.Describe(_openBitmaps.Describe()));

    /// <summary><see cref="EdgeStatus.Dropped"/>, without the cost of the rest.</summary>
    internal long Dropped => _reporter.DroppedBitmaps;

    /// <summary>Returns the counter of that name. Keep it, or ask again: that costs one dictionary lookup.</summary>
    /// <param name="name">The counter's name. An admin creates it in the cluster.</param>
    /// <param name="shape">The shape to gather in, if the counter is finer than <see cref="CipcEdgeOptions.Shape"/>.</param>
    /// <exception cref="CipcException">The name is not valid, or this edge already gathers it in another shape.</exception>
    public EdgeCounter Counter(string name, BitmapShape? shape = null)
    {
        ArgumentNullException.ThrowIfNull(name);
        var counter = _counters.TryGetValue(name, out var known) ? known : AddCounter(CounterName.Parse(name), shape ?? _shape);
        return shape is null || counter.Shape == shape
            ? counter
            : throw new CipcException(
                ErrorCodes.ShapeMismatch,
                $"This edge gathers '{counter.Name}' as {counter.Shape}, not {shape}. Use one shape for it.");
    }

    /// <summary>Returns once the cluster has stored everything that was added before the call.</summary>
    /// <exception cref="CipcException">
    /// The cluster did not answer within <see cref="CipcEdgeOptions.FlushTimeout"/>, and the edge keeps trying; or a bitmap
    /// has been refused or dropped since the last flush.
    /// </exception>
    public Task FlushAsync(CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(_disposal.IsValueCreated, this);
        return _reporter.ReportLossesAsync(() => _sender.FlushAsync(_flushTimeout, retry: true, cancellationToken));
    }

    /// <summary>Returns once everything that was added before the call is in the spool folder, or in the cluster.</summary>
    /// <exception cref="CipcException">The spool is full or cannot be written. The bitmaps stay in memory.</exception>
    /// <exception cref="InvalidOperationException">The edge has no spool folder.</exception>
    public Task SpoolAsync(CancellationToken cancellationToken = default)
    {
        ObjectDisposedException.ThrowIf(_disposal.IsValueCreated, this);
        return _outbox.HasSpool
            ? _sender.SpoolAsync().WaitAsync(cancellationToken)
            : throw new InvalidOperationException("The edge has no spool. Set SpoolFolder, or call FlushAsync.");
    }

    /// <summary>
    /// Removes and returns the bitmaps that the cluster refused for good and that are kept in memory. An edge with a
    /// spool keeps them as files in its <c>refused</c> folder instead.
    /// </summary>
    public IReadOnlyList<MergeRequest> TakeRefused() => _outbox.TakeRefused();

    /// <summary>Spools and sends what is left. It does not throw: what could not be sent is logged.</summary>
    public ValueTask DisposeAsync() => new(_disposal.Value);

    /// <inheritdoc cref="DisposeAsync"/>
    public void Dispose() => _disposal.Value.GetAwaiter().GetResult();

    /// <summary>Queues a bitmap that was made elsewhere, as by a file reader.</summary>
    internal void Enqueue(CounterName counter, CipcBitmap bitmap, DateTimeOffset? at) => _openBitmaps.PassOn(counter, bitmap, at);

    /// <summary>The last flush of a host that is stopping, while the app's Orleans client or silo still runs.</summary>
    internal async Task DrainAsync()
    {
        try
        {
            // What is in the spool is safe, so it is not worth holding up a shutdown for.
            await _sender.FlushAsync(_flushTimeout, retry: !_outbox.HasSpool, CancellationToken.None).ConfigureAwait(false);
        }
        catch (CipcException)
        {
            // The sender has logged the cause, and disposal logs what it costs.
        }
    }

    private EdgeCounter AddCounter(CounterName name, BitmapShape shape) => _counters.TryGetValue(name.Value, out var known)
        ? known
        : _counters.Count >= MaxCounters
            ? throw Limits.Exceeded("The number of the edge's counters", MaxCounters + 1, MaxCounters, "Use fewer names.")
        : _counters.GetOrAdd(name.Value, new EdgeCounter(name, shape, _key, _openBitmaps, _reporter));

    private async Task StopAsync()
    {
        _openBitmaps.Dispose();
        await _sender.StopLoopsAsync().ConfigureAwait(false);
        await DrainAsync().ConfigureAwait(false);
        _outbox.Dispose();
        await _sender.DisposeAsync().ConfigureAwait(false);
        _reporter.Dispose();
    }
}
