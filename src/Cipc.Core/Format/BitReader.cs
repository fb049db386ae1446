using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Cipc;

/// <summary>
/// Reads what <see cref="BitWriter"/> wrote. Past the end it reads zeros, which <see cref="RequireEnd"/> catches.
/// </summary>
internal ref struct BitReader(ReadOnlySpan<byte> source)
{
    // A word read at any bit offset holds at least 57 bits: room for this many zeros, a one and 16 low bits.
    private const int MaxZerosAtOnce = 40;

    private readonly ReadOnlySpan<byte> _source = source;
    private long _position;

    /// <summary>Reads up to 32 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Read(int bits)
    {
        ulong value = Peek() & ((1UL << bits) - 1);
        _position += bits;
        return value;
    }

    /// <summary>Moves past the next bits if they have the given value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySkip(ulong value, int bits)
    {
        if ((Peek() & ((1UL << bits) - 1)) != value)
        {
            return false;
        }

        _position += bits;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long ReadRice(int lowBits)
    {
        long start = _position;
        ulong word;
        int zeros;
        while ((zeros = BitOperations.TrailingZeroCount(word = Peek())) > MaxZerosAtOnce)
        {
            _position += MaxZerosAtOnce;
            if (_position > 8L * _source.Length)
            {
                throw EndsWrongly();
            }
        }

        long high = _position - start + zeros;
        _position += zeros + 1 + lowBits;
        return (high << lowBits) | (long)((word >> (zeros + 1)) & ((1UL << lowBits) - 1));
    }

    public int ReadGamma(int maxWidth)
    {
        long width = ReadRice(0);
        return width <= maxWidth
            ? (1 << (int)width) | (int)Read((int)width)
            : throw BitmapFormat.Corrupt("a level's count is too large");
    }

    /// <summary>ORs planes of <paramref name="rows"/> rows into the words, and returns how many ones it read.</summary>
    public int OrWords(scoped Span<ulong> words, int rows)
    {
        int ones = 0;
        foreach (ref ulong word in words)
        {
            ulong read = Read(Math.Min(rows, 32)) | (Read(rows > 32 ? 32 : 0) << 32);
            ones += BitOperations.PopCount(read);
            word |= read;
        }

        return ones;
    }

    public readonly void RequireEnd()
    {
        if ((_position + 7) / 8 != _source.Length || Peek() != 0)
        {
            throw EndsWrongly();
        }
    }

    private static CipcException EndsWrongly() => BitmapFormat.Corrupt("its body does not end where it should, in zero padding");

    private static ulong ReadShortWord(ReadOnlySpan<byte> source, int offset)
    {
        ulong word = 0;
        for (int i = offset; i < source.Length; i++)
        {
            word |= (ulong)source[i] << (8 * (i - offset));
        }

        return word;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly ulong Peek()
    {
        int offset = (int)(_position >> 3);
        ulong word = offset <= _source.Length - sizeof(ulong)
            ? BinaryPrimitives.ReadUInt64LittleEndian(_source.Slice(offset, sizeof(ulong)))
            : ReadShortWord(_source, offset);
        return word >> (int)(_position & 7);
    }
}
