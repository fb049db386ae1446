using Cipc.Grains.Storage;

namespace Cipc.Grains.Bitmaps;

/// <summary>The bits that wait to be written to one series.</summary>
internal sealed class PendingSeries(SeriesMerge first)
{
    public string Key { get; } = first.Key;

    public CheckedBitmap Bitmap { get; private set; } = first.Bitmap;

    /// <summary>The series' row, once it has been read. Null if the series is new.</summary>
    public StoredRow? Row { get; set; }

    public void Or(CheckedBitmap more)
    {
        // Most series get one bitmap in a batch, so the sender's cells are copied only when a second comes.
        if (ReferenceEquals(Bitmap, first.Bitmap))
        {
            Bitmap = Bitmap with { Cells = Bitmap.Cells.Copy() };
        }

        Bitmap.Cells.Or(more.Cells);
    }

    public RowWrite ToWrite(CounterVersion counter)
    {
        var union = Bitmap.Cells;
        if (Row is not null)
        {
            union = SeriesPayload.ReadBitmap(Row).ToCells();
            union.Or(Bitmap.Cells);
        }

        byte[] payload = SeriesPayload.Write(LabelSet.Adopt(first.Labels), union.ToBitmap(Bitmap.KeyId));
        return new RowWrite(RowKind.Series, Key, Row?.Version, payload, counter);
    }
}
