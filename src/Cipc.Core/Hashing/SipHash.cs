using System.Numerics;
using System.Runtime.CompilerServices;

namespace Cipc;

/// <summary>SipHash-2-4 (Aumasson and Bernstein, 2012), one message at a time.</summary>
internal static class SipHash
{
    // The initial state spells "somepseudorandomlygeneratedbytes".
    public const ulong Init0 = 0x736f6d6570736575;
    public const ulong Init1 = 0x646f72616e646f6d;
    public const ulong Init2 = 0x6c7967656e657261;
    public const ulong Init3 = 0x7465646279746573;
    public const ulong FinalMark = 0xff;

    public static ulong Hash(CipcKey key, ReadOnlySpan<byte> message)
    {
        ulong v0 = key.K0 ^ Init0;
        ulong v1 = key.K1 ^ Init1;
        ulong v2 = key.K0 ^ Init2;
        ulong v3 = key.K1 ^ Init3;
        for (int offset = 0; offset <= message.Length - 8; offset += 8)
        {
            Absorb(ref v0, ref v1, ref v2, ref v3, MessageWords.At(message, offset));
        }

        Absorb(ref v0, ref v1, ref v2, ref v3, MessageWords.Last(message));
        return Finish(v0, v1, v2, v3);
    }

    /// <summary>Hashes text as UTF-8 without copying it. Returns false, and a useless hash, unless it is all ASCII.</summary>
    public static bool TryHashAscii(CipcKey key, ReadOnlySpan<char> text, out ulong hash)
    {
        ulong v0 = key.K0 ^ Init0;
        ulong v1 = key.K1 ^ Init1;
        ulong v2 = key.K0 ^ Init2;
        ulong v3 = key.K1 ^ Init3;
        ulong seen = 0;
        for (int offset = 0; offset <= text.Length - 8; offset += 8)
        {
            ulong word = MessageWords.At(text, offset);
            seen |= word;
            Absorb(ref v0, ref v1, ref v2, ref v3, word);
        }

        ulong tail = MessageWords.Tail(text);
        seen |= tail;
        Absorb(ref v0, ref v1, ref v2, ref v3, tail | MessageWords.LengthByte(text.Length));
        hash = Finish(v0, v1, v2, v3);
        return MessageWords.IsAscii(seen);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Absorb(ref ulong v0, ref ulong v1, ref ulong v2, ref ulong v3, ulong word)
    {
        v3 ^= word;
        TwoRounds(ref v0, ref v1, ref v2, ref v3);
        v0 ^= word;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Finish(ulong v0, ulong v1, ulong v2, ulong v3)
    {
        v2 ^= FinalMark;
        TwoRounds(ref v0, ref v1, ref v2, ref v3);
        TwoRounds(ref v0, ref v1, ref v2, ref v3);
        return v0 ^ v1 ^ v2 ^ v3;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void TwoRounds(ref ulong v0, ref ulong v1, ref ulong v2, ref ulong v3)
    {
        Round(ref v0, ref v1, ref v2, ref v3);
        Round(ref v0, ref v1, ref v2, ref v3);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Round(ref ulong v0, ref ulong v1, ref ulong v2, ref ulong v3)
    {
        v0 += v1;
        v2 += v3;
        v1 = BitOperations.RotateLeft(v1, 13) ^ v0;
        v3 = BitOperations.RotateLeft(v3, 16) ^ v2;
        v0 = BitOperations.RotateLeft(v0, 32) + v3;
        v2 += v1;
        v1 = BitOperations.RotateLeft(v1, 17) ^ v2;
        v3 = BitOperations.RotateLeft(v3, 21) ^ v0;
        v2 = BitOperations.RotateLeft(v2, 32);
    }
}
