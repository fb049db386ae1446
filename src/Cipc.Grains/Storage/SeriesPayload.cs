using System.Text;

namespace Cipc.Grains.Storage;

/// <summary>The payload of a series' row: <see cref="LabelSet.Text"/> in UTF-8, a line feed, and the bitmap.</summary>
internal static class SeriesPayload
{
    private const byte Separator = (byte)'\n';

    public static byte[] Write(LabelSet labels, CipcBitmap bitmap)
    {
        int labelBytes = Encoding.UTF8.GetByteCount(labels.Text);
        var payload = new byte[labelBytes + 1 + bitmap.Bytes.Length];
        Encoding.UTF8.GetBytes(labels.Text, payload);
        payload[labelBytes] = Separator;
        bitmap.Bytes.CopyTo(payload, labelBytes + 1);
        return payload;
    }

    public static LabelSet ReadLabels(StoredRow row) =>
        LabelSet.Adopt(Encoding.UTF8.GetString(row.Payload, 0, SeparatorIndex(row)));

    public static CipcBitmap ReadBitmap(StoredRow row) =>
        DamagedRowException.Adopt(row, row.Payload[(SeparatorIndex(row) + 1)..]);

    private static int SeparatorIndex(StoredRow row)
    {
        int index = row.Payload.AsSpan().IndexOf(Separator);
        if (index < 0)
        {
            throw new DamagedRowException(row.Key, cause: null);
        }

        return index;
    }
}
