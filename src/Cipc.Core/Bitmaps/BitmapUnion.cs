namespace Cipc;

/// <summary>A running OR of clean bitmaps under one key. It folds itself whenever a coarser bitmap joins.</summary>
internal sealed class BitmapUnion(KeyId keyId, BitmapShape shape)
{
    public BitPlanes Planes { get; private set; } = new(shape);

    public void Add(CipcBitmap bitmap, bool keepUnpacked = false)
    {
        keyId.RequireSameAs(bitmap.KeyId);
        bitmap.RequireClean();
        Planes = Planes.FoldedTo(Planes.Shape.Coarsest(bitmap.Shape));
        bitmap.OrInto(Planes, keepUnpacked);
    }

    public UserCount Count(Estimator? estimator = null) => Estimation.Count(Planes.Shape, Planes.LevelCounts(), estimator);

    public CipcBitmap ToBitmap() => CipcBitmap.From(keyId, Planes);
}
