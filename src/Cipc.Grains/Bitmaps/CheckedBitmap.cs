using Orleans.Serialization.Cloning;

namespace Cipc.Grains.Bitmaps;

/// <summary>Bits that have passed their counter's rules, in its shape. Nobody changes the cells afterwards.</summary>
internal sealed record CheckedBitmap(KeyId KeyId, CellSet Cells);

/// <summary>Between silos a bitmap travels packed.</summary>
[GenerateSerializer]
[Immutable]
[Alias("cipc.bitmap-bytes")]
internal struct BitmapSurrogate
{
    [Id(0)]
    public byte[] Bytes;
}

[RegisterConverter]
internal sealed class BitmapConverter : IConverter<CheckedBitmap, BitmapSurrogate>
{
    public CheckedBitmap ConvertFromSurrogate(in BitmapSurrogate surrogate)
    {
        var bitmap = CipcBitmap.Adopt(surrogate.Bytes);
        return new CheckedBitmap(bitmap.KeyId, bitmap.ToCells());
    }

    public BitmapSurrogate ConvertToSurrogate(in CheckedBitmap value) =>
        new() { Bytes = value.Cells.ToBitmap(value.KeyId).Bytes };
}

/// <summary>Within a silo it is passed as it is, so a merge is decoded once.</summary>
[RegisterCopier]
internal sealed class BitmapCopier : ShallowCopier<CheckedBitmap>;
