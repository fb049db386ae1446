using System.Runtime.CompilerServices;
using Cipc.Client.Edge;

namespace Cipc.Client;

/// <summary>
/// Counts users for one counter. Thread-safe. Adding sets one bit in memory: it never waits on the network or the disk,
/// and allocates only the bitmap that the first add after a flush starts.
/// </summary>
public sealed class EdgeCounter
{
    private readonly CounterName _name;
    private readonly CipcKey _key;
    private readonly OpenBitmapSet _openBitmaps;
    private readonly QuarterClock _clock;
    private readonly EdgeReporter _reporter;
    private volatile OpenBitmap? _latest;

    internal EdgeCounter(CounterName name, BitmapShape shape, CipcKey key, OpenBitmapSet openBitmaps, EdgeReporter reporter)
    {
        _name = name;
        Shape = shape;
        _key = key;
        _openBitmaps = openBitmaps;
        _clock = openBitmaps.Clock;
        _reporter = reporter;
    }

    /// <summary>The counter's name, in lower case.</summary>
    public string Name => _name.Value;

    /// <summary>The shape that it is gathered in.</summary>
    public BitmapShape Shape { get; }

    /// <summary>
    /// Counts one user now. A null or empty identifier is skipped, and shows in <see cref="EdgeStatus.Skipped"/>.
    /// </summary>
    /// <exception cref="CipcException">The identifier is ill-formed text, or longer than 64 KiB.</exception>
    /// <exception cref="ObjectDisposedException">The edge has been disposed.</exception>
    public void Add(string? identifier) => Record(IdentifierHash.TryText(_key, identifier, out ulong hash), hash, _clock.Now);

    /// <inheritdoc cref="Add(string)"/>
    public void Add(Identifier identifier) => Record(identifier.TryHash(_key, out ulong hash), hash, _clock.Now);

    /// <summary>Counts one user in the window of the given time, for events that arrive late.</summary>
    /// <inheritdoc cref="Add(string)"/>
    public void Add(Identifier identifier, DateTimeOffset at) =>
        Record(identifier.TryHash(_key, out ulong hash), hash, QuarterClock.Of(at));

    /// <summary>Counts many users, now or at the given time, hashing several at once with vector instructions.</summary>
    /// <exception cref="CipcException">An identifier is ill-formed or too long. Then none is added.</exception>
    /// <exception cref="ObjectDisposedException">The edge has been disposed.</exception>
    public void AddRange(ReadOnlySpan<string?> identifiers, DateTimeOffset? at = null)
    {
        using var batch = new PooledHashes(_key, identifiers);
        long quarter = at is { } given ? QuarterClock.Of(given) : _clock.Now;
        _reporter.Skipped(batch.Skipped);
        for (var gathering = _latest; !batch.Hashes.IsEmpty
            && !(gathering?.Quarter == quarter && gathering.TrySet(batch.Hashes));)
        {
            gathering = _latest = _openBitmaps.Open(_name, Shape, quarter);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Record(bool hashed, ulong hash, long quarter)
    {
        if (!hashed)
        {
            _reporter.Skipped(1);
            return;
        }

        for (var gathering = _latest; !(gathering?.Quarter == quarter && gathering.TrySet(hash));)
        {
            gathering = _latest = _openBitmaps.Open(_name, Shape, quarter);
        }
    }
}
