namespace Cipc;

/// <summary>A running OR of clean bitmaps under one key. It folds itself whenever a coarser bitmap joins.</summary>
internal sealed class BitmapUnion(KeyId keyId, BitmapShape shape)
{
    public CellSet Cells { get; private set; } = new(shape);

    public void Add(CipcBitmap bitmap)
    {
        keyId.RequireSameAs(bitmap.KeyId);
        bitmap.RequireClean();
        FoldToFit(bitmap.Shape);
        Cells.Or(bitmap);
    }

    /// <summary>Adds cells that were set under this union's key.</summary>
    public void Add(CellSet cells)
    {
        FoldToFit(cells.Shape);
        Cells.Or(cells);
    }

    public UserCount Count(Estimator? estimator = null) => Estimation.Count(Cells.Shape, Cells.LevelCounts(), estimator);

    public CipcBitmap ToBitmap() => Cells.ToBitmap(keyId);

    private void FoldToFit(BitmapShape joining)
    {
        if (!joining.CanFoldTo(Cells.Shape))
        {
            Cells = Cells.FoldedTo(Cells.Shape.Coarsest(joining));
        }
    }
}
