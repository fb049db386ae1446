using Orleans.Serialization.Cloning;

namespace Cipc.Grains.Bitmaps;

/// <summary>Between silos a bitmap travels in its own format.</summary>
[GenerateSerializer]
[Immutable]
[Alias("cipc.bitmap-bytes")]
internal struct BitmapSurrogate
{
    [Id(0)]
    public byte[] Bytes;
}

[RegisterConverter]
internal sealed class BitmapConverter : IConverter<CipcBitmap, BitmapSurrogate>
{
    public CipcBitmap ConvertFromSurrogate(in BitmapSurrogate surrogate) => CipcBitmap.Adopt(surrogate.Bytes);

    public BitmapSurrogate ConvertToSurrogate(in CipcBitmap value) => new() { Bytes = value.Bytes };
}

/// <summary>Within a silo it is passed as it is, with the planes that it has unpacked.</summary>
[RegisterCopier]
internal sealed class BitmapCopier : ShallowCopier<CipcBitmap>;
