using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Cipc;

/// <summary>SipHash-2-4 with one message in each lane. Two vectors run side by side, to hide each other's latency.</summary>
internal static class VectorSipHash<TLanes, TVector>
    where TLanes : ILanes<TVector>
    where TVector : struct
{
    /// <summary>Hashes the messages laid out by <see cref="HashBatch"/>.</summary>
    /// <param name="key">The key.</param>
    /// <param name="words">Word w of lane i stands at w × lanes + i.</param>
    /// <param name="wordCounts">How many words each lane has.</param>
    /// <param name="fewest">The least of those counts.</param>
    /// <param name="most">The greatest of them.</param>
    /// <param name="hashes">Receives one hash a lane.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Hash(
        CipcKey key, ReadOnlySpan<ulong> words, ReadOnlySpan<ulong> wordCounts, int fewest, int most, Span<ulong> hashes)
    {
        var message = MemoryMarshal.Cast<ulong, TVector>(words);
        var counts = MemoryMarshal.Cast<ulong, TVector>(wordCounts);
        var results = MemoryMarshal.Cast<ulong, TVector>(hashes);
        for (int pair = 0; pair < counts.Length; pair += 2)
        {
            var a = new State(key);
            var b = a;
            int w = 0;
            for (; w < fewest; w++)
            {
                TVector wordA = message[(w * counts.Length) + pair], wordB = message[(w * counts.Length) + pair + 1];
                a.V3 = TLanes.Xor(a.V3, wordA);
                b.V3 = TLanes.Xor(b.V3, wordB);
                a.Round();
                b.Round();
                a.Round();
                b.Round();
                a.V0 = TLanes.Xor(a.V0, wordA);
                b.V0 = TLanes.Xor(b.V0, wordB);
            }

            for (; w < most; w++)
            {
                var index = TLanes.Broadcast((ulong)w);
                a.AbsorbWhereUnfinished(message[(w * counts.Length) + pair], index, counts[pair]);
                b.AbsorbWhereUnfinished(message[(w * counts.Length) + pair + 1], index, counts[pair + 1]);
            }

            a.V2 = TLanes.Xor(a.V2, TLanes.Broadcast(SipHash.FinalMark));
            b.V2 = TLanes.Xor(b.V2, TLanes.Broadcast(SipHash.FinalMark));
            for (int round = 0; round < 4; round++)
            {
                a.Round();
                b.Round();
            }

            results[pair] = a.Digest();
            results[pair + 1] = b.Digest();
        }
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
        public void Round()
        {
            V0 = TLanes.Add(V0, V1);
            V2 = TLanes.Add(V2, V3);
            V1 = TLanes.Xor(TLanes.RotateLeft(V1, 13), V0);
            V3 = TLanes.Xor(TLanes.RotateLeft(V3, 16), V2);
            V0 = TLanes.Add(TLanes.RotateLeft(V0, 32), V3);
            V2 = TLanes.Add(V2, V1);
            V1 = TLanes.Xor(TLanes.RotateLeft(V1, 17), V2);
            V3 = TLanes.Xor(TLanes.RotateLeft(V3, 21), V0);
            V2 = TLanes.RotateLeft(V2, 32);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void AbsorbWhereUnfinished(TVector word, TVector index, TVector counts)
        {
            var next = this;
            next.V3 = TLanes.Xor(V3, word);
            for (int round = 0; round < 2; round++)
            {
                next.Round();
            }

            V0 = TLanes.WhileBelow(index, counts, TLanes.Xor(next.V0, word), V0);
            V1 = TLanes.WhileBelow(index, counts, next.V1, V1);
            V2 = TLanes.WhileBelow(index, counts, next.V2, V2);
            V3 = TLanes.WhileBelow(index, counts, next.V3, V3);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly TVector Digest() => TLanes.Xor(TLanes.Xor(V0, V1), TLanes.Xor(V2, V3));
    }
}
