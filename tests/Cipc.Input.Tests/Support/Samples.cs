namespace Cipc.Input.Tests;

/// <summary>The files under Samples/. Most hold the same six visits, by three users over two days.</summary>
internal static class Samples
{
    public static string PathOf(string name) => Repository.PathOf($"tests/Cipc.Input.Tests/Samples/{name}");

    public static byte[] Bytes(string name) => File.ReadAllBytes(PathOf(name));

    public static TimedBitmap[] TwoDays(string first, string second, string third) =>
        [InputRun.Window("2026-03-01T00:00Z", first, second), InputRun.Window("2026-03-02T00:00Z", first, third)];
}
