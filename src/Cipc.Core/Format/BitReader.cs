using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Cipc;

/// <summary>
/// Reads what <see cref="BitWriter"/> wrote. Past the end it reads zeros, which <see cref="RequireEnd"/> catches.
/// </summary>
internal ref struct BitReader(ReadOnlySpan<byte> source)
{
    /// <summary>A word that is read from any bit of a byte holds at least this many.</summary>
    public const int PeekBits = 57;

    // That is space for this many zeros, a one and 16 low bits.
    private const int MaxZerosAtOnce = 40;

    private readonly ReadOnlySpan<byte> _source = source;
    private long _position;

    public readonly bool IsAtByteStart => (_position & 7) == 0;

    /// <summary>The bytes from the current one on.</summary>
    public readonly ReadOnlySpan<byte> BytesLeft => _source[(int)Math.Min(_position >> 3, _source.Length)..];

    /// <summary>The next bits, of which at least <see cref="PeekBits"/> are good.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ulong Peek()
    {
        int offset = (int)(_position >> 3);
        ulong word = offset <= _source.Length - sizeof(ulong)
            ? BinaryPrimitives.ReadUInt64LittleEndian(_source.Slice(offset, sizeof(ulong)))
            : ReadShortWord(_source, offset);
        return word >> (int)(_position & 7);
    }

    public void Skip(int bits) => _position += bits;

    /// <summary>Reads up to 56 bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Read(int bits)
    {
        ulong value = Peek() & ((1UL << bits) - 1);
        _position += bits;
        return value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long ReadRice(int lowBits)
    {
        long start = _position;
        ulong word = Peek();
        int zeros = BitOperations.TrailingZeroCount(word);
        while (zeros > MaxZerosAtOnce)
        {
            _position += MaxZerosAtOnce;
            if (_position > 8L * _source.Length)
            {
                throw EndsWrongly();
            }

            word = Peek();
            zeros = BitOperations.TrailingZeroCount(word);
        }

        long high = _position - start + zeros;
        _position += zeros + 1 + lowBits;
        return (high << lowBits) | (long)((word >> (zeros + 1)) & ((1UL << lowBits) - 1));
    }

    /// <summary>Reads many codes, several from each word. A value too large for an int comes as the largest int.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ReadRice(int lowBits, scoped Span<int> values)
    {
        int done = 0;
        while (done < values.Length)
        {
            int read = ReadRiceInWord(lowBits, values[done..]);
            if (read == 0)
            {
                values[done] = (int)Math.Min(ReadRice(lowBits), int.MaxValue);
                read = 1;
            }

            done += read;
        }
    }

    public int ReadGamma(int maxWidth)
    {
        long width = ReadRice(0);
        if (width > maxWidth)
        {
            throw BitmapFormat.Corrupt("a level's count is too large");
        }

        return (1 << (int)width) | (int)Read((int)width);
    }

    /// <summary>ORs planes of <paramref name="rows"/> rows into the words, and returns how many ones it read.</summary>
    public int OrWords(scoped Span<ulong> words, int rows)
    {
        // A word of fewer than 64 rows takes only as many bits.
        int lowHalf = Math.Min(rows, 32);
        int highHalf = rows > 32 ? 32 : 0;
        int ones = 0;
        foreach (ref ulong word in words)
        {
            ulong read = Read(lowHalf) | (Read(highHalf) << 32);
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

    /// <summary>Reads the codes that lie wholly in the next word, and returns how many.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadRiceInWord(int lowBits, scoped Span<int> values)
    {
        // A fixed number that nearly always fits is faster than as many as fit, which the processor cannot predict.
        int wanted = Math.Min(values.Length, PeekBits / (lowBits + 3));
        int lowMask = (1 << lowBits) - 1;
        ulong word = Peek();
        int used = 0;
        int read = 0;
        while (read < wanted)
        {
            int zeros = BitOperations.TrailingZeroCount(word);
            int length = zeros + 1 + lowBits;
            if (used + length > PeekBits)
            {
                break;
            }

            values[read++] = (zeros << lowBits) | ((int)(word >> (zeros + 1)) & lowMask);
            word >>= length;
            used += length;
        }

        _position += used;
        return read;
    }

    private static CipcException EndsWrongly() => BitmapFormat.Corrupt("its body does not end where it should, in zero padding");

    // Inlined, this rare case would take the registers that the decoding loops need.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ulong ReadShortWord(ReadOnlySpan<byte> source, int offset)
    {
        int lastWord = source.Length - sizeof(ulong);
        if (lastWord >= 0 && offset < source.Length)
        {
            return BinaryPrimitives.ReadUInt64LittleEndian(source[lastWord..]) >> (8 * (offset - lastWord));
        }

        ulong word = 0;
        for (int i = offset; i < source.Length; i++)
        {
            word |= (ulong)source[i] << (8 * (i - offset));
        }

        return word;
    }
}
