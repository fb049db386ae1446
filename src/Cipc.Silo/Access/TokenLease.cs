using System.Diagnostics;

namespace Cipc.Silo.Access;

/// <summary>
/// How long a silo may go by the tokens without asking again. Whoever changes them waits the lease out,
/// which keeps them off the path of a routine merge with no invalidation message that could be lost.
/// </summary>
internal static class TokenLease
{
    private static readonly TimeSpan Length = TimeSpan.FromMilliseconds(500);

    // Covers the coarseness of timers, and clocks that run at slightly different rates.
    private static readonly TimeSpan Margin = TimeSpan.FromMilliseconds(25);

    /// <summary>Whether what was asked for at that <see cref="Stopwatch"/> timestamp may still be used.</summary>
    public static bool Holds(long askedAt) => Stopwatch.GetElapsedTime(askedAt) < Length;

    public static Task WaitOutAsync() => Task.Delay(Length + Margin);
}
