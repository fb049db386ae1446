using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Cipc;

/// <summary>
/// Hashes many identifiers at once. Each method skips empty identifiers, writes the other hashes in no particular
/// order and returns how many it wrote. Long and non-ASCII identifiers take the scalar path.
/// </summary>
[SkipLocalsInit]
internal static class HashBatch
{
    // Enough that the first lanes have left the store buffer by the time the kernel loads them as vectors.
    private const int Lanes = 32;

    // A batch runs as long as its longest message, so a long one would hold up all the others.
    private const int MaxWords = 12;
    private const int MaxLength = (8 * MaxWords) - 1;

    private static readonly HashPath Native =
        Avx512F.IsSupported ? HashPath.Vector512
        : Avx2.IsSupported ? HashPath.Vector256
        : Vector128.IsHardwareAccelerated ? HashPath.Vector128
        : HashPath.Scalar;

    /// <summary>Where the identifiers of a batch come from.</summary>
    private interface ISource
    {
        int Count { get; }

        /// <summary>Writes the message's words <see cref="Lanes"/> apart and returns their number, or 0 if it cannot.</summary>
        int Stage(int index, ref ulong lane);

        bool TryHashAlone(int index, CipcKey key, out ulong hash);
    }

    public static int Hash(CipcKey key, ReadOnlySpan<string?> identifiers, Span<ulong> hashes, HashPath path = HashPath.Fastest) =>
        Hash(key, new Texts(identifiers), hashes, path);

    public static int Hash(
        CipcKey key, ReadOnlySpan<byte> buffer, ReadOnlySpan<Range> identifiers, Span<ulong> hashes, HashPath path = HashPath.Fastest) =>
        Hash(key, new Slices(buffer, identifiers), hashes, path);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Hash<TSource>(CipcKey key, TSource source, Span<ulong> hashes, HashPath path)
        where TSource : ISource, allows ref struct
    {
        path = path == HashPath.Fastest ? Native : path;
        Span<ulong> words = stackalloc ulong[MaxWords * Lanes];
        Span<ulong> wordCounts = stackalloc ulong[Lanes];
        Span<ulong> results = stackalloc ulong[Lanes];
        int written = 0;
        for (int index = 0; index < source.Count;)
        {
            int lanes = 0, fewest = MaxWords, most = 0;
            for (; lanes < Lanes && index < source.Count; index++)
            {
                int count = path == HashPath.Scalar ? 0 : source.Stage(index, ref words[lanes]);
                if (count > 0)
                {
                    wordCounts[lanes++] = (ulong)count;
                    fewest = Math.Min(fewest, count);
                    most = Math.Max(most, count);
                }
                else if (source.TryHashAlone(index, key, out ulong hash))
                {
                    hashes[written++] = hash;
                }
            }

            if (lanes > 0)
            {
                // Lanes left over hash whatever the stack holds, and their results are dropped.
                RunKernel(path, key, words, wordCounts, fewest, most, results);
                results[..lanes].CopyTo(hashes[written..]);
                written += lanes;
            }
        }

        return written;
    }

    private static void RunKernel(
        HashPath path, CipcKey key, ReadOnlySpan<ulong> words, ReadOnlySpan<ulong> wordCounts, int fewest, int most, Span<ulong> results)
    {
        switch (path)
        {
            case HashPath.Vector512:
                VectorSipHash<Lanes512, Vector512<ulong>>.Hash(key, words, wordCounts, fewest, most, results);
                break;
            case HashPath.Vector256:
                VectorSipHash<Lanes256, Vector256<ulong>>.Hash(key, words, wordCounts, fewest, most, results);
                break;
            default:
                VectorSipHash<Lanes128, Vector128<ulong>>.Hash(key, words, wordCounts, fewest, most, results);
                break;
        }
    }

    private readonly ref struct Texts(ReadOnlySpan<string?> identifiers) : ISource
    {
        private readonly ReadOnlySpan<string?> _identifiers = identifiers;

        public int Count => _identifiers.Length;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Stage(int index, ref ulong lane)
        {
            var text = _identifiers[index].AsSpan();
            if (text.Length is 0 or > MaxLength)
            {
                return 0;
            }

            ulong tail = MessageWords.Tail(text);
            ulong seen = tail;
            for (int offset = 0; offset <= text.Length - 8; offset += 8)
            {
                seen |= lane = MessageWords.At(text, offset);
                lane = ref Unsafe.Add(ref lane, Lanes);
            }

            lane = tail | MessageWords.LengthByte(text.Length);
            return MessageWords.IsAscii(seen) ? (text.Length >> 3) + 1 : 0;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool TryHashAlone(int index, CipcKey key, out ulong hash) =>
            IdentifierHash.TryText(key, _identifiers[index], out hash);
    }

    private readonly ref struct Slices(ReadOnlySpan<byte> buffer, ReadOnlySpan<Range> identifiers) : ISource
    {
        private readonly ReadOnlySpan<byte> _buffer = buffer;
        private readonly ReadOnlySpan<Range> _identifiers = identifiers;

        public int Count => _identifiers.Length;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Stage(int index, ref ulong lane)
        {
            var bytes = _buffer[_identifiers[index]];
            if (bytes.Length is 0 or > MaxLength)
            {
                return 0;
            }

            for (int offset = 0; offset <= bytes.Length - 8; offset += 8)
            {
                lane = MessageWords.At(bytes, offset);
                lane = ref Unsafe.Add(ref lane, Lanes);
            }

            lane = MessageWords.Last(bytes);
            return (bytes.Length >> 3) + 1;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool TryHashAlone(int index, CipcKey key, out ulong hash) =>
            IdentifierHash.TryBytes(key, _buffer[_identifiers[index]], out hash);
    }
}
