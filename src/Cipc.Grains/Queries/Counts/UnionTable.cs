using Cipc.Rules;

namespace Cipc.Grains.Queries;

/// <summary>
/// Keeps a union for each key within a limit on memory, for any number of keys. When it is full it gives up half of the keys,
/// by hash, and the caller reads the rows again for those. So every union is exact, and only time grows.
/// </summary>
internal sealed class UnionTable<TKey>(long maxBytes, Func<RunningUnion> newUnion, Func<TKey, int> sizeOfKey)
    where TKey : notnull
{
    private const long HashCount = 1L << 32;

    // An entry of the dictionary, with its share of the space that is kept free.
    private const int EntryBytes = 64;

    private readonly Dictionary<TKey, RunningUnion> _unions = [];
    private long _firstHash;
    private long _hashesInPass = HashCount;
    private long _bytes;
    private long _peakBytes;

    /// <summary>Whether this is the first reading of the rows, for work that must see each row once.</summary>
    public bool IsFirstPass => _firstHash == 0;

    public bool Contains(TKey key) => _unions.ContainsKey(key);

    /// <summary>Whether this pass is the one for the key. A pass can lose keys as it goes, and never gains any.</summary>
    public bool IsInPass(TKey key)
    {
        if (IsFirstPass && _hashesInPass == HashCount)
        {
            return true;
        }

        // Combine spreads small numbers over the whole range, and is seeded for each process against chosen values.
        long hash = (uint)HashCode.Combine(key);
        return hash >= _firstHash && hash < _firstHash + _hashesInPass;
    }

    /// <summary>Does nothing if the key belongs to another pass.</summary>
    public void Add(TKey key, CipcBitmap bitmap)
    {
        if (!IsInPass(key))
        {
            return;
        }

        if (_unions.TryGetValue(key, out var union))
        {
            _bytes -= union.SizeBytes;
        }
        else
        {
            union = newUnion();
            _unions[key] = union;
            _bytes += EntryBytes + sizeOfKey(key);
        }

        union.Add(bitmap);
        _bytes += union.SizeBytes;
        _peakBytes = Math.Max(_peakBytes, _bytes);
        while (_bytes > maxBytes && _unions.Count > 1 && _hashesInPass > 1)
        {
            HalvePass();
        }
    }

    /// <summary>Hands over the unions and forgets them. No more rows may come for their keys in this pass.</summary>
    public void Drain(Action<TKey, RunningUnion> take)
    {
        foreach (var (key, union) in _unions)
        {
            take(key, union);
        }

        _unions.Clear();
        _bytes = 0;
    }

    /// <summary>Moves on to the next keys, once the table is drained. Returns false when all have had their pass.</summary>
    public bool NextPass()
    {
        _firstHash += _hashesInPass;

        // A few large unions that happen to lie close together must not make all the later passes narrow.
        if (_peakBytes < maxBytes / 3)
        {
            _hashesInPass *= 2;
        }

        _peakBytes = 0;
        return _firstHash < HashCount;
    }

    private void HalvePass()
    {
        _hashesInPass /= 2;
        foreach (var (key, union) in _unions)
        {
            if (!IsInPass(key))
            {
                _unions.Remove(key);
                _bytes -= EntryBytes + sizeOfKey(key) + union.SizeBytes;
            }
        }
    }
}
