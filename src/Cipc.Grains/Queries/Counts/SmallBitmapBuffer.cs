using System.Buffers;
using System.Runtime.InteropServices;

namespace Cipc.Grains.Queries;

/// <summary>
/// Collects the cells of small bitmaps by label value, all in one array. Nothing is ORed until a value's union is asked for.
/// </summary>
internal sealed class SmallBitmapBuffer : IDisposable
{
    // About a hundred cells. A value with larger bitmaps is likely to need its union anyway.
    private const int MaxBitmapBytes = 256;

    // In the array, each bitmap has the place of its value's previous one, the number of its cells, and then the cells.
    private const int HeaderLength = 2;
    private const int None = -1;

    // A value's string and its entry in the dictionary, apart from its characters.
    private const int ValueOverheadBytes = 80;

    private readonly Dictionary<string, Chain> _chains = new(StringComparer.Ordinal);
    private readonly BitmapShape _shape;
    private readonly int _maxBytes;
    private readonly int[] _cells;
    private int _length;
    private int _valueBytes;

    /// <param name="shape">The shape of the bitmaps that it takes.</param>
    /// <param name="maxBytes">The memory for the cells, and as much again for the values.</param>
    public SmallBitmapBuffer(BitmapShape shape, int maxBytes)
    {
        _shape = shape;
        _maxBytes = maxBytes;
        _cells = ArrayPool<int>.Shared.Rent(Math.Max(maxBytes / sizeof(int), SpaceForOneBitmap));
    }

    /// <summary>Whether it must be cleared before it takes another bitmap.</summary>
    public bool IsFull => _length + SpaceForOneBitmap > _cells.Length || _valueBytes > _maxBytes;

    public IReadOnlyDictionary<string, Chain> Values => _chains;

    private int SpaceForOneBitmap => HeaderLength + Cells.ListLimit(_shape);

    /// <summary>Returns false for a bitmap that is not small, or has another shape.</summary>
    public bool TryAdd(ReadOnlySpan<char> value, CipcBitmap bitmap)
    {
        bool suits = bitmap.Bytes.Length <= MaxBitmapBytes && bitmap.Shape == _shape;
        if (!suits || !bitmap.TryReadCells(_cells.AsSpan(_length + HeaderLength), out int count))
        {
            return false;
        }

        var chains = _chains.GetAlternateLookup<ReadOnlySpan<char>>();
        ref var chain = ref CollectionsMarshal.GetValueRefOrAddDefault(chains, value, out bool isKnown);
        if (!isKnown)
        {
            chain = new Chain(None, CellCount: 0);
            _valueBytes += ValueOverheadBytes + (sizeof(char) * value.Length);
        }

        _cells[_length] = chain.Last;
        _cells[_length + 1] = count;
        chain = new Chain(_length, chain.CellCount + count);
        _length += HeaderLength + count;
        return true;
    }

    public CellSet UnionOf(Chain chain)
    {
        var union = new CellSet(_shape);
        int place = chain.Last;
        while (place != None)
        {
            union.Or(_cells.AsSpan(place + HeaderLength, _cells[place + 1]));
            place = _cells[place];
        }

        return union;
    }

    public void Clear()
    {
        _chains.Clear();
        _length = 0;
        _valueBytes = 0;
    }

    public void Dispose() => ArrayPool<int>.Shared.Return(_cells);

    /// <summary>The bitmaps of one value.</summary>
    /// <param name="Last">The place of the last one.</param>
    /// <param name="CellCount">The sum of their cells, which their union cannot exceed.</param>
    internal readonly record struct Chain(int Last, int CellCount);
}
