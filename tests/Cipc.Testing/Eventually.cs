using System.Diagnostics;

namespace Cipc.Testing;

/// <summary>Waits for something that happens in the background. The limit only ends a hang; it measures nothing.</summary>
public static class Eventually
{
    private static readonly TimeSpan UsualLimit = TimeSpan.FromSeconds(90);

    public static Task TrueAsync(Func<bool> condition, string what) => TrueAsync(() => Task.FromResult(condition()), what);

    public static async Task TrueAsync(Func<Task<bool>> condition, string what, TimeSpan? limit = null)
    {
        long start = Stopwatch.GetTimestamp();
        while (!await condition())
        {
            if (Stopwatch.GetElapsedTime(start) > (limit ?? UsualLimit))
            {
                throw new TimeoutException($"Waited in vain until {what}.");
            }

            await Task.Delay(25);
        }
    }
}
