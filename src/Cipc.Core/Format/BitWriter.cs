using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Cipc;

/// <summary>Writes bits, lowest bit of each byte first.</summary>
internal ref struct BitWriter(Span<byte> destination)
{
    /// <summary>Every write stores a whole word, so the destination needs this much space past the last bit.</summary>
    public const int SlackBytes = sizeof(ulong);

    private readonly Span<byte> _destination = destination;
    private int _offset;
    private ulong _pending;
    private int _pendingBits;

    public readonly int BitsWritten => (8 * _offset) + _pendingBits;

    /// <summary>Writes a value that fits in <paramref name="bits"/>, at most 56.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(ulong value, int bits)
    {
        _pending |= value << _pendingBits;
        _pendingBits += bits;
        BinaryPrimitives.WriteUInt64LittleEndian(_destination[_offset..], _pending);
        _offset += _pendingBits >> 3;
        _pending >>= _pendingBits & ~7;
        _pendingBits &= 7;
    }

    /// <summary>Writes value >> lowBits zeros, a one, and then the low bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WriteRice(uint value, int lowBits)
    {
        int zeros = (int)(value >> lowBits);
        while (zeros > 32)
        {
            Write(0, 32);
            zeros -= 32;
        }

        ulong low = value & ((1u << lowBits) - 1);
        Write(((low << 1) | 1) << zeros, zeros + 1 + lowBits);
    }

    /// <summary>Elias gamma: floor(log2 value) zeros, a one, and then the bits below the top one.</summary>
    public void WriteGamma(uint value)
    {
        int width = BitOperations.Log2(value);
        Write(1UL << width, width + 1);
        Write(value - (1u << width), width);
    }

    /// <summary>Writes planes of <paramref name="rows"/> rows as they are.</summary>
    public void WriteWords(ReadOnlySpan<ulong> words, int rows)
    {
        // A word of fewer than 64 rows takes only as many bits.
        int lowHalf = Math.Min(rows, 32);
        int highHalf = rows > 32 ? 32 : 0;
        foreach (ulong word in words)
        {
            Write((uint)word, lowHalf);
            Write(word >> 32, highHalf);
        }
    }

    /// <summary>Returns the length in bytes. The last byte is padded with zeros.</summary>
    public readonly int Finish() => _offset + (_pendingBits > 0 ? 1 : 0);
}
