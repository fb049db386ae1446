using System.Runtime.CompilerServices;

namespace Cipc.Client.Edge;

/// <summary>
/// A bitmap that threads set bits in without a lock. An adder sets its bit and then looks whether the bitmap is still
/// open; the closer closes it and then reads the bits. With a fence between the steps on each side, either the closer
/// sees the bit or the adder sees that it must add again.
/// </summary>
internal sealed class OpenBitmap(BitmapKey slot, DateTimeOffset since)
{
    private BitPlanes? _planes = new(slot.Shape);

    public BitmapKey Key { get; } = slot;

    public long Quarter { get; } = slot.Quarter;

    public DateTimeOffset Since { get; } = since;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySet(ulong hash)
    {
        _planes?.SetShared(hash);
        return Volatile.Read(ref _planes) is not null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySet(ReadOnlySpan<ulong> hashes)
    {
        if (_planes is { } planes)
        {
            foreach (ulong hash in hashes)
            {
                planes.SetShared(hash);
            }
        }

        return Volatile.Read(ref _planes) is not null;
    }

    /// <summary>Works from a copy, since a batch that has not yet noticed may still be setting bits.</summary>
    public CipcBitmap Close()
    {
        var copy = new BitPlanes(Key.Shape);
        copy.Or(Interlocked.Exchange(ref _planes, null)!);
        return CipcBitmap.From(Key.KeyId, copy);
    }
}
