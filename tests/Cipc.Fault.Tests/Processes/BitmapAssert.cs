namespace Cipc.Fault.Tests.Processes;

internal static class BitmapAssert
{
    /// <summary>Requires the same bytes, and says how many bits are missing or extra if they are not.</summary>
    public static void Equal(CipcBitmap acknowledged, CipcBitmap stored, string what)
    {
        if (stored.Equals(acknowledged))
        {
            return;
        }

        int inEither = CountBits(CipcBitmap.Union(stored, acknowledged));
        int expected = CountBits(acknowledged);
        int missing = inEither - CountBits(stored);
        Assert.Fail($"{what} lacks {missing} of {expected} acknowledged bits, and has {inEither - expected} others.");
    }

    public static bool Contains(CipcBitmap whole, CipcBitmap part) => CipcBitmap.Union(whole, part).Equals(whole);

    private static int CountBits(CipcBitmap bitmap) => bitmap.ToCells().Count;
}
