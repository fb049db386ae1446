using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Cipc;

/// <summary>
/// Hashes many identifiers at once. A tray is a buffer for identifiers with the same number of 8-byte words, one in each
/// vector lane, so that no lane waits for a longer one. It is hashed when it is full. Long and non-ASCII identifiers take the
/// scalar path. Each method skips empty identifiers, writes the other hashes in no particular order and returns how many
/// it wrote.
/// </summary>
[SkipLocalsInit]
internal static class BatchHasher
{
    // Enough that the first lanes have left the store buffer by the time the kernel loads them as vectors.
    private const int Lanes = 32;

    // The trays for up to this many words take 20 KiB of stack, which stays in the first-level cache.
    private const int MaxWords = 12;
    private const int MaxLength = (8 * MaxWords) - 1;

    // Far enough ahead for a string to arrive from memory before its turn.
    private const int PrefetchDistance = 16;

    private static readonly HashPath Native = WidestNativePath();

    /// <summary>Where the identifiers of a batch come from.</summary>
    private interface ISource
    {
        int Count { get; }

        /// <summary>Writes the message into the next lane of its tray and returns its words, or 0 if no tray suits it.</summary>
        int Stage(int index, scoped Span<ulong> trays, scoped Span<int> filled);

        bool TryHashAlone(int index, CipcKey key, out ulong hash);
    }

    public static int Hash(
        CipcKey key, ReadOnlySpan<string?> identifiers, Span<ulong> hashes, HashPath path = HashPath.Fastest) =>
        Hash(key, new Texts(identifiers), hashes, path);

    public static int Hash(
        CipcKey key,
        ReadOnlySpan<byte> buffer,
        ReadOnlySpan<Range> identifiers,
        Span<ulong> hashes,
        HashPath path = HashPath.Fastest) =>
        Hash(key, new Slices(buffer, identifiers), hashes, path);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Hash<TSource>(CipcKey key, TSource source, Span<ulong> hashes, HashPath path)
        where TSource : ISource, allows ref struct
    {
        path = path == HashPath.Fastest ? Native : path;
        Span<ulong> trays = stackalloc ulong[TrayStart(MaxWords + 1)];
        Span<int> filled = stackalloc int[MaxWords + 1];
        filled.Clear();
        int written = 0;
        for (int index = 0; index < source.Count; index++)
        {
            int words = path == HashPath.Scalar ? 0 : source.Stage(index, trays, filled);
            if (words == 0)
            {
                if (source.TryHashAlone(index, key, out ulong hash))
                {
                    hashes[written++] = hash;
                }

                continue;
            }

            int inTray = filled[words] + 1;
            filled[words] = inTray;
            if (inTray == Lanes)
            {
                var tray = trays.Slice(TrayStart(words), words * Lanes);
                RunKernel(path, key, tray, Lanes, hashes.Slice(written, Lanes));
                written += Lanes;
                filled[words] = 0;
            }
        }

        return written + HashLeftovers(path, key, trays, filled, hashes[written..]);
    }

    private static HashPath WidestNativePath()
    {
        if (Avx512F.IsSupported)
        {
            return HashPath.Vector512;
        }

        if (Avx2.IsSupported)
        {
            return HashPath.Vector256;
        }

        return Vector128.IsHardwareAccelerated ? HashPath.Vector128 : HashPath.Scalar;
    }

    private static int HashLeftovers(HashPath path, CipcKey key, Span<ulong> trays, Span<int> filled, Span<ulong> hashes)
    {
        Span<ulong> results = stackalloc ulong[Lanes];
        int written = 0;
        for (int words = 1; words <= MaxWords; words++)
        {
            RunKernel(path, key, trays.Slice(TrayStart(words), words * Lanes), filled[words], results);
            results[..filled[words]].CopyTo(hashes[written..]);
            written += filled[words];
        }

        return written;
    }

    // The trays for 1, 2, 3, ... words lie end to end.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int TrayStart(int words) => words * (words - 1) * (Lanes / 2);

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void RunKernel(HashPath path, CipcKey key, ReadOnlySpan<ulong> tray, int messages, Span<ulong> results)
    {
        switch (path)
        {
            case HashPath.Vector512:
                VectorSipHash<Lanes512, Vector512<ulong>>.Hash(key, tray, messages, results);
                break;
            case HashPath.Vector256:
                VectorSipHash<Lanes256, Vector256<ulong>>.Hash(key, tray, messages, results);
                break;
            default:
                VectorSipHash<Lanes128, Vector128<ulong>>.Hash(key, tray, messages, results);
                break;
        }
    }

    private readonly ref struct Texts(ReadOnlySpan<string?> identifiers) : ISource
    {
        private readonly ReadOnlySpan<string?> _identifiers = identifiers;

        public int Count => _identifiers.Length;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Stage(int index, scoped Span<ulong> trays, scoped Span<int> filled)
        {
            Prefetch(index + PrefetchDistance);
            var text = _identifiers[index].AsSpan();
            if (text.Length is 0 or > MaxLength)
            {
                return 0;
            }

            int words = (text.Length >> 3) + 1;
            ref ulong lane = ref trays[TrayStart(words) + filled[words]];
            return MessageWords.TrySpreadAscii(text, ref lane, Lanes) ? words : 0;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        public bool TryHashAlone(int index, CipcKey key, out ulong hash) =>
            IdentifierHash.TryText(key, _identifiers[index], out hash);

        // A prefetch is only a hint, so an address that is null or that the collector has since moved does no harm.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private unsafe void Prefetch(int index)
        {
            if (Sse.IsSupported && (uint)index < (uint)_identifiers.Length)
            {
                byte* text = (byte*)Unsafe.As<string?, nint>(ref Unsafe.AsRef(in _identifiers[index]));
                Sse.Prefetch0(text);
                Sse.Prefetch0(text + 64);
            }
        }
    }

    private readonly ref struct Slices(ReadOnlySpan<byte> buffer, ReadOnlySpan<Range> identifiers) : ISource
    {
        private readonly ReadOnlySpan<byte> _buffer = buffer;
        private readonly ReadOnlySpan<Range> _identifiers = identifiers;

        public int Count => _identifiers.Length;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Stage(int index, scoped Span<ulong> trays, scoped Span<int> filled)
        {
            var bytes = _buffer[_identifiers[index]];
            if (bytes.Length is 0 or > MaxLength)
            {
                return 0;
            }

            int words = (bytes.Length >> 3) + 1;
            ref ulong lane = ref trays[TrayStart(words) + filled[words]];
            for (int offset = 0; offset <= bytes.Length - 8; offset += 8)
            {
                lane = MessageWords.At(bytes, offset);
                lane = ref Unsafe.Add(ref lane, Lanes);
            }

            lane = MessageWords.Last(bytes);
            return words;
        }

        [MethodImpl(MethodImplOptions.NoInlining)]
        public bool TryHashAlone(int index, CipcKey key, out ulong hash) =>
            IdentifierHash.TryBytes(key, _buffer[_identifiers[index]], out hash);
    }
}
