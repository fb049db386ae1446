using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Cipc;

/// <summary>SipHash-2-4 with one message in each lane. Two vectors run side by side, to hide each other's latency.</summary>
internal static class VectorSipHash<TLanes, TVector>
    where TLanes : ILanes<TVector>
    where TVector : struct
{
    /// <summary>Hashes messages that all have the same number of words.</summary>
    /// <param name="key">The key.</param>
    /// <param name="words">Word w of message i stands at w × <paramref name="hashes"/>.Length + i.</param>
    /// <param name="messages">How many there are. Lanes beyond them may be hashed too, whatever they hold.</param>
    /// <param name="hashes">Receives one hash a lane.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Hash(CipcKey key, ReadOnlySpan<ulong> words, int messages, Span<ulong> hashes)
    {
        var message = MemoryMarshal.Cast<ulong, TVector>(words);
        var results = MemoryMarshal.Cast<ulong, TVector>(hashes);
        int lanes = Unsafe.SizeOf<TVector>() / sizeof(ulong);
        for (int pair = 0; pair * lanes < messages; pair += 2)
        {
            var a = new State(key);
            var b = a;
            for (int w = pair; w < message.Length; w += results.Length)
            {
                TVector wordA = message[w];
                TVector wordB = message[w + 1];
                a.V3 = TLanes.Xor(a.V3, wordA);
                b.V3 = TLanes.Xor(b.V3, wordB);
                Round(ref a, ref b);
                Round(ref a, ref b);
                a.V0 = TLanes.Xor(a.V0, wordA);
                b.V0 = TLanes.Xor(b.V0, wordB);
            }

            a.V2 = TLanes.Xor(a.V2, TLanes.Broadcast(SipHash.FinalMark));
            b.V2 = TLanes.Xor(b.V2, TLanes.Broadcast(SipHash.FinalMark));
            for (int round = 0; round < 4; round++)
            {
                Round(ref a, ref b);
            }

            results[pair] = a.Digest();
            results[pair + 1] = b.Digest();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Round(ref State a, ref State b)
    {
        a.FirstHalfRound();
        b.FirstHalfRound();
        a.SecondHalfRound();
        b.SecondHalfRound();
    }

    private struct State
    {
        public TVector V0, V1, V2, V3;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public State(CipcKey key)
        {
            V0 = TLanes.Broadcast(key.K0 ^ SipHash.Init0);
            V1 = TLanes.Broadcast(key.K1 ^ SipHash.Init1);
            V2 = TLanes.Broadcast(key.K0 ^ SipHash.Init2);
            V3 = TLanes.Broadcast(key.K1 ^ SipHash.Init3);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void FirstHalfRound()
        {
            V0 = TLanes.Add(V0, V1);
            V2 = TLanes.Add(V2, V3);
            V1 = TLanes.Xor(TLanes.RotateLeft(V1, 13), V0);
            V3 = TLanes.Xor(TLanes.RotateLeft(V3, 16), V2);
            V0 = TLanes.RotateLeft(V0, 32);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void SecondHalfRound()
        {
            V2 = TLanes.Add(V2, V1);
            V0 = TLanes.Add(V0, V3);
            V1 = TLanes.Xor(TLanes.RotateLeft(V1, 17), V2);
            V3 = TLanes.Xor(TLanes.RotateLeft(V3, 21), V0);
            V2 = TLanes.RotateLeft(V2, 32);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly TVector Digest() => TLanes.Xor(TLanes.Xor(V0, V1), TLanes.Xor(V2, V3));
    }
}
