using System.Buffers;

namespace Cipc;

/// <summary>
/// The hashes of a whole batch in a pooled buffer. Hashing everything before setting any bit is what lets one bad
/// identifier refuse its batch with nothing half applied.
/// </summary>
internal readonly ref struct PooledHashes
{
    private readonly ulong[] _rented;

    public PooledHashes(CipcKey key, ReadOnlySpan<string?> identifiers)
    {
        _rented = ArrayPool<ulong>.Shared.Rent(identifiers.Length);
        Hashes = _rented.AsSpan(0, BatchHasher.Hash(key, identifiers, _rented));
        Skipped = identifiers.Length - Hashes.Length;
    }

    public PooledHashes(CipcKey key, ReadOnlySpan<byte> buffer, ReadOnlySpan<Range> identifiers)
    {
        _rented = ArrayPool<ulong>.Shared.Rent(identifiers.Length);
        Hashes = _rented.AsSpan(0, BatchHasher.Hash(key, buffer, identifiers, _rented));
        Skipped = identifiers.Length - Hashes.Length;
    }

    public ReadOnlySpan<ulong> Hashes { get; }

    /// <summary>How many identifiers were empty.</summary>
    public int Skipped { get; }

    public void Dispose()
    {
        // A keyed hash is a pseudonym, so none stays behind in the shared pool.
        _rented.AsSpan(0, Hashes.Length).Clear();
        ArrayPool<ulong>.Shared.Return(_rented);
    }
}
