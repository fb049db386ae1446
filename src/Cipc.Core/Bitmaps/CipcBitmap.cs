using System.Diagnostics.CodeAnalysis;

namespace Cipc;

/// <summary>
/// The bits that a set of users left, with the key id and shape that they were made under. Immutable, thread-safe and
/// held packed. Two bitmaps are equal when all three match.
/// </summary>
public sealed class CipcBitmap : IEquatable<CipcBitmap>
{
    private readonly BitmapHeader _header;
    private readonly byte[] _bytes;

    private CipcBitmap(BitmapHeader header, byte[] bytes)
    {
        _header = header;
        _bytes = bytes;
    }

    /// <summary>The id of the key that the identifiers were hashed under.</summary>
    public KeyId KeyId => _header.KeyId;

    /// <summary>The number of rows and levels.</summary>
    public BitmapShape Shape => _header.Shape;

    /// <summary>
    /// The privacy parameter of a sealed bitmap, or null. A sealed bitmap can be counted, but never ORed or folded.
    /// </summary>
    public double? Epsilon => _header.Epsilon;

    /// <summary>The packed or noised encoding. It is shared, so nobody may write to it.</summary>
    internal byte[] Bytes => _bytes;

    /// <summary>Reads any encoding of the <c>.cipc</c> format.</summary>
    /// <exception cref="CipcException">The bytes are empty, truncated, extended, corrupt or from a newer release.</exception>
    public static CipcBitmap Parse(ReadOnlySpan<byte> bytes) => Parse(bytes, out _);

    /// <summary>Reads what <see cref="Parse(ReadOnlySpan{byte})"/> reads, and returns false for anything else.</summary>
    public static bool TryParse(ReadOnlySpan<byte> bytes, [NotNullWhen(true)] out CipcBitmap? bitmap)
    {
        try
        {
            bitmap = Parse(bytes);
            return true;
        }
        catch (CipcException)
        {
            bitmap = null;
            return false;
        }
    }

    /// <summary>ORs bitmaps together, folding them to the coarsest shape among them.</summary>
    /// <exception cref="CipcException">The key ids differ, or a bitmap is sealed.</exception>
    /// <exception cref="ArgumentException">There is no bitmap.</exception>
    public static CipcBitmap Union(params IEnumerable<CipcBitmap> bitmaps)
    {
        ArgumentNullException.ThrowIfNull(bitmaps);
        BitmapUnion? union = null;
        foreach (var bitmap in bitmaps)
        {
            union ??= new BitmapUnion(bitmap.KeyId, bitmap.Shape);
            union.Add(bitmap);
        }

        if (union is null)
        {
            throw new ArgumentException("A union needs at least one bitmap.", nameof(bitmaps));
        }

        return union.ToBitmap();
    }

    /// <summary>Returns exactly the bitmap that the same users would have made in a coarser shape.</summary>
    /// <exception cref="CipcException">The shape is finer than this one, or this bitmap is sealed.</exception>
    public CipcBitmap Fold(BitmapShape shape)
    {
        RequireClean();
        return shape == Shape ? this : ToCells().FoldedTo(shape).ToBitmap(KeyId);
    }

    /// <summary>Estimates the number of users, with a 95% interval.</summary>
    /// <param name="estimator">
    /// By default <see cref="Estimator.Cipc"/> for one bitmap and <see cref="Estimator.Ml"/> for more.
    /// A sealed bitmap takes only <see cref="Estimator.Ml"/>.
    /// </param>
    /// <exception cref="CipcException">The estimator does not suit the bitmap.</exception>
    public UserCount Count(Estimator? estimator = null)
    {
        if (Epsilon is null)
        {
            return Estimation.Count(Shape, ToCells().LevelCounts(), estimator);
        }

        NoisedUnion.RequireEstimator(estimator);
        var union = new NoisedUnion(KeyId, Shape);
        union.Add(this);
        return union.Count();
    }

    /// <summary>Writes the <c>.cipc</c> format. A sealed bitmap has only its noised encoding, whichever is asked for.</summary>
    public byte[] ToBytes(BitmapEncoding encoding = BitmapEncoding.Packed)
    {
        if (encoding == BitmapEncoding.Plain && Epsilon is null)
        {
            return BitmapFormat.Write(_header with { Encoding = BodyEncoding.Plain }, ToPlanes());
        }

        return [.. _bytes];
    }

    /// <inheritdoc/>
    public bool Equals(CipcBitmap? other) => other is not null && _bytes.AsSpan().SequenceEqual(other._bytes);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as CipcBitmap);

    /// <inheritdoc/>
    public override int GetHashCode()
    {
        var checksum = _bytes.AsSpan(^sizeof(int));
        return BitConverter.ToInt32(checksum);
    }

    /// <summary>Names the shape, key id and size.</summary>
    public override string ToString() => $"{Shape} bitmap under key id {KeyId}, {_bytes.Length} bytes";

    /// <summary>Also gives the cells, so that they are decoded only once. A sealed bitmap's include its noise.</summary>
    internal static CipcBitmap Parse(ReadOnlySpan<byte> bytes, out CellSet cells)
    {
        var header = BitmapFormat.ReadHeader(bytes);
        cells = BitmapFormat.ReadCells(header, bytes);
        return header.Encoding == BodyEncoding.Plain ? cells.ToBitmap(header.KeyId) : new CipcBitmap(header, bytes.ToArray());
    }

    /// <summary>Takes over what <see cref="Bytes"/> once gave. The checksum is verified now, the body when it is used.</summary>
    internal static CipcBitmap Adopt(byte[] bytes) => new(BitmapFormat.ReadHeader(bytes), bytes);

    /// <summary>Wraps planes. With an epsilon, they must hold their noise already.</summary>
    internal static CipcBitmap From(KeyId keyId, BitPlanes planes, double? epsilon = null)
    {
        var encoding = epsilon is null ? BodyEncoding.Packed : BodyEncoding.Noised;
        var header = new BitmapHeader(encoding, planes.Shape, keyId, epsilon);
        return new CipcBitmap(header, BitmapFormat.Write(header, planes));
    }

    /// <summary>Packs <see cref="Cells"/> of the shape, which are in rising order with no repeats.</summary>
    internal static CipcBitmap FromCells(KeyId keyId, BitmapShape shape, ReadOnlySpan<int> sortedCells)
    {
        if (sortedCells.Length > Cells.ListLimit(shape))
        {
            var planes = new BitPlanes(shape);
            planes.SetCells(sortedCells);
            return From(keyId, planes);
        }

        var header = new BitmapHeader(BodyEncoding.Packed, shape, keyId, Epsilon: null);
        return new CipcBitmap(header, BitmapFormat.WritePacked(header, sortedCells));
    }

    internal static CipcBitmap Empty(KeyId keyId, BitmapShape shape) => FromCells(keyId, shape, []);

    /// <summary>A fresh copy of the cells, noise included.</summary>
    internal CellSet ToCells() => BitmapFormat.ReadCells(_header, _bytes);

    /// <summary>Lists the cells in order, if they are few. The span holds <see cref="Cells.ListLimit"/> of them.</summary>
    internal bool TryReadCells(Span<int> cells, out int count) => BitmapFormat.TryReadCells(_header, _bytes, cells, out count);

    /// <summary>A fresh copy of the bits, noise included.</summary>
    internal BitPlanes ToPlanes()
    {
        var planes = new BitPlanes(Shape);
        BitmapFormat.OrBodyInto(_header, _bytes, planes);
        return planes;
    }

    /// <summary>ORs into planes of this shape or a coarser one.</summary>
    internal void OrInto(BitPlanes target)
    {
        RequireClean();
        if (target.Shape == Shape)
        {
            BitmapFormat.OrBodyInto(_header, _bytes, target);
        }
        else
        {
            ToCells().OrInto(target);
        }
    }

    internal void RequireClean()
    {
        if (Epsilon is not null)
        {
            throw new CipcException(
                ErrorCodes.SealedUnsupported,
                "A sealed bitmap holds noise, so it cannot be ORed, folded, merged or overlapped. It can only be counted.");
        }
    }
}
