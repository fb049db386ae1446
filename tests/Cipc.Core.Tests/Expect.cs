namespace Cipc.Core.Tests;

internal static class Expect
{
    public static CipcException Refusal(string code, string words, Action action)
    {
        var error = Assert.Throws<CipcException>(action);
        Assert.Equal(code, error.Code);
        Assert.Contains(words, error.Message, StringComparison.Ordinal);
        return error;
    }

    /// <summary>Within four standard errors, which chance alone breaks once in 16,000 seeds.</summary>
    public static void Near(double expected, double actual, double standardError) =>
        Assert.InRange(actual, expected - (4 * standardError), expected + (4 * standardError));

    public static void Share(double chance, long hits, long tries) =>
        Near(chance, (double)hits / tries, Math.Sqrt(chance * (1 - chance) / tries));

    public static void Ordered(UserCount count)
    {
        Assert.Equal(count.Saturated, count.High is null);
        Assert.InRange(count.Estimate ?? count.Low, count.Low, count.High ?? long.MaxValue);
        Assert.True(count.Low >= 0, $"{count} starts below zero.");
    }

    public static long AllocatedBytes(Action action)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        action();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }
}
