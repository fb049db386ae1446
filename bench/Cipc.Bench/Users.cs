namespace Cipc.Bench;

/// <summary>Seeded, distinct identifiers.</summary>
internal static class Users
{
    /// <summary>UUIDs as text, 36 bytes each.</summary>
    public static IEnumerable<string> Uuids(int count, int seed = 1)
    {
        var random = new Random(seed);
        var bytes = new byte[16];
        for (int i = 0; i < count; i++)
        {
            // System.Random's seeded streams overlap between seeds, so the seed and the index make each one distinct.
            random.NextBytes(bytes);
            BitConverter.TryWriteBytes(bytes.AsSpan(8), ((long)seed << 32) | (uint)i);
            yield return new Guid(bytes).ToString();
        }
    }

    /// <summary>From 8 to 64 bytes, evenly and in no order: the same mean length as a UUID.</summary>
    public static IEnumerable<string> Mixed(int count)
    {
        var random = new Random(1);
        return Enumerable.Range(0, count).Select(i => $"{i:x8}{random.GetString("abcdefghijklmnopqrstuvwxyz", random.Next(57))}");
    }

    public static CipcBitmap Bitmap(IEnumerable<string> users)
    {
        var builder = new BitmapBuilder(Testing.TestUsers.Key);
        builder.AddRange([.. users]);
        return builder.ToBitmap();
    }
}
