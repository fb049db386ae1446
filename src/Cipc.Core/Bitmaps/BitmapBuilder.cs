namespace Cipc;

/// <summary>
/// Turns identifiers into a bitmap, with no cluster. Its memory grows during the first thousand adds, and after that adding
/// allocates nothing. Not thread-safe.
/// </summary>
public sealed class BitmapBuilder
{
    // Searching the list of cells doubles the time of an add, even for a repeat. After this many, planes are worth their size.
    private const int MostSparseAdds = 1024;

    private readonly CipcKey _key;
    private readonly CellSet _cells;
    private int _sparseAdds;

    /// <summary>Starts an empty bitmap.</summary>
    public BitmapBuilder(CipcKey key, BitmapShape shape = default)
    {
        ArgumentNullException.ThrowIfNull(key);
        _key = key;
        _cells = new CellSet(shape);
    }

    /// <summary>How many null or empty identifiers were skipped.</summary>
    public long Skipped { get; private set; }

    /// <summary>Counts one user.</summary>
    /// <exception cref="CipcException">The identifier is ill-formed text, or longer than 64 KiB.</exception>
    public void Add(Identifier identifier) => Record(identifier.TryHash(_key, out ulong hash), hash);

    /// <inheritdoc cref="Add(Identifier)"/>
    public void Add(string? identifier) => Record(IdentifierHash.TryText(_key, identifier, out ulong hash), hash);

    /// <summary>Counts many users, hashing several at once with vector instructions.</summary>
    /// <exception cref="CipcException">An identifier is ill-formed or too long. Then none is added.</exception>
    public void AddRange(ReadOnlySpan<string?> identifiers) => Record(new PooledHashes(_key, identifiers));

    /// <summary>Counts many users whose identifiers are ranges of one buffer. The bytes are hashed as given.</summary>
    /// <exception cref="CipcException">An identifier is too long. Then none is added.</exception>
    public void AddRange(ReadOnlySpan<byte> buffer, ReadOnlySpan<Range> identifiers) =>
        Record(new PooledHashes(_key, buffer, identifiers));

    /// <summary>Returns the users added so far. The builder can go on.</summary>
    public CipcBitmap ToBitmap() => _cells.ToBitmap(_key.Id);

    private void Record(bool hashed, ulong hash)
    {
        if (hashed)
        {
            TurnDenseIfBusy(1);
            _cells.Add(hash);
        }
        else
        {
            Skipped++;
        }
    }

    private void Record(PooledHashes batch)
    {
        using (batch)
        {
            TurnDenseIfBusy(batch.Hashes.Length);
            _cells.Add(batch.Hashes);
            Skipped += batch.Skipped;
        }
    }

    private void TurnDenseIfBusy(int adds)
    {
        if (_cells.IsDense)
        {
            return;
        }

        _sparseAdds += adds;
        if (_sparseAdds > MostSparseAdds)
        {
            _cells.MakeDense();
        }
    }
}
