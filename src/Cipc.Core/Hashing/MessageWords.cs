using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Cipc;

/// <summary>
/// Cuts a message into SipHash's little-endian 64-bit words. Reads are unchecked: <c>At</c> needs eight elements at the
/// offset. Text is narrowed to one byte a character, and a character beyond ASCII leaves its byte's top bit set.
/// </summary>
internal static class MessageWords
{
    private const ulong TopBitOfEachByte = 0x8080808080808080;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong At(ReadOnlySpan<byte> message, int offset) =>
        Unsafe.ReadUnaligned<ulong>(ref Unsafe.Add(ref MemoryMarshal.GetReference(message), (uint)offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong At(ReadOnlySpan<char> text, int offset)
    {
        var chars = Load(text, offset);
        return Vector128.NarrowWithSaturation(chars, chars).AsUInt64().ToScalar();
    }

    /// <summary>The closing word: the bytes after the last whole word, and the length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Last(ReadOnlySpan<byte> message)
    {
        ulong tail = 0;
        if (message.Length >= 8)
        {
            tail = KeepTail(At(message, message.Length - 8), message.Length);
        }
        else
        {
            for (int i = 0; i < message.Length; i++)
            {
                tail |= (ulong)message[i] << (8 * i);
            }
        }

        return tail | LengthByte(message.Length);
    }

    /// <summary>The characters after the last whole word.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Tail(ReadOnlySpan<char> text)
    {
        if (text.Length >= 8)
        {
            return KeepTail(At(text, text.Length - 8), text.Length);
        }

        ulong tail = 0;
        for (int i = 0; i < text.Length; i++)
        {
            tail |= (ulong)Math.Min((int)text[i], byte.MaxValue) << (8 * i);
        }

        return tail;
    }

    /// <summary>
    /// Writes all words of the text, <paramref name="stride"/> apart. Returns false, having written nonsense, unless it is
    /// ASCII. Testing that once, on the characters themselves, lets each word be narrowed by one instruction.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TrySpreadAscii(ReadOnlySpan<char> text, ref ulong word, int stride)
    {
        if (text.Length < 8)
        {
            ulong tail = Tail(text);
            word = tail | LengthByte(text.Length);
            return IsAscii(tail);
        }

        int lastOffset = text.Length - 8;
        int offset = 0;
        var last = Load(text, lastOffset);
        var seen = last;
        do
        {
            var chars = Load(text, offset);
            seen |= chars;
            word = NarrowAscii(chars);
            word = ref Unsafe.Add(ref word, stride);
            offset += 8;
        }
        while (offset <= lastOffset);

        word = KeepTail(NarrowAscii(last), text.Length) | LengthByte(text.Length);
        return (seen & Vector128.Create((ushort)0xff80)) == Vector128<ushort>.Zero;
    }

    public static ulong LengthByte(int length) => (ulong)length << 56;

    public static bool IsAscii(ulong words) => (words & TopBitOfEachByte) == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<ushort> Load(ReadOnlySpan<char> text, int offset) =>
        Vector128.LoadUnsafe(ref Unsafe.As<char, ushort>(ref MemoryMarshal.GetReference(text)), (uint)offset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong NarrowAscii(Vector128<ushort> chars)
    {
        var bytes = Sse2.IsSupported
            ? Sse2.PackUnsignedSaturate(chars.AsInt16(), chars.AsInt16())
            : Vector128.Narrow(chars, chars);
        return bytes.AsUInt64().ToScalar();
    }

    // Of the last eight bytes, only length % 8 are new. Two shifts, because one shift by 64 would shift by nothing.
    private static ulong KeepTail(ulong lastEight, int length) => lastEight >> 8 >> (56 - (8 * (length & 7)));
}
