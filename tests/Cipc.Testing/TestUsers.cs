namespace Cipc.Testing;

/// <summary>The users <c>user-0</c>, <c>user-1</c>, ... under a fixed key, so that every test's bitmaps are repeatable.</summary>
public static class TestUsers
{
    public const string KeyHex = "000102030405060708090a0b0c0d0e0f";

    public static CipcKey Key { get; } = CipcKey.Parse(KeyHex);

    public static CipcKey OtherKey { get; } = CipcKey.Parse("f0e0d0c0b0a090807060504030201000");

    public static string[] Names(int first, int count) => [.. Enumerable.Range(first, count).Select(i => $"user-{i}")];

    public static CipcBitmap Bitmap(int first, int count, BitmapShape shape = default, CipcKey? key = null)
    {
        var builder = new BitmapBuilder(key ?? Key, shape);
        builder.AddRange(Names(first, count));
        return builder.ToBitmap();
    }
}
