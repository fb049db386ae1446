namespace Cipc.Client.Edge;

/// <summary>
/// Tells the UTC quarter hour, counted from year 1. Every zone's hours and days are made of whole quarters, so an edge
/// needs no counter's definition. Reading the system clock costs as much as hashing, so the answer is cached, except
/// around the turn of a quarter, where a late timer would put users in the wrong window.
/// </summary>
internal sealed class QuarterClock : IDisposable
{
    private const long QuarterTicks = 15 * TimeSpan.TicksPerMinute;
    private const long Uncached = -1;

    // The check may run this late, less one period, before a user is misdated.
    private static readonly TimeSpan Guard = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan CheckPeriod = TimeSpan.FromSeconds(1);

    private readonly TimeProvider _time;
    private readonly ITimer _timer;
    private long _cached;

    public QuarterClock(TimeProvider time)
    {
        _time = time;
        Check();
        _timer = time.CreateTimer(_ => Check(), null, CheckPeriod, CheckPeriod);
    }

    public long Now => Volatile.Read(ref _cached) is not Uncached and var quarter ? quarter : Of(_time.GetUtcNow());

    public static long Of(DateTimeOffset instant) => instant.UtcTicks / QuarterTicks;

    public static DateTimeOffset StartOf(long quarter) => new(quarter * QuarterTicks, TimeSpan.Zero);

    public void Dispose() => _timer.Dispose();

    private void Check()
    {
        var now = _time.GetUtcNow();
        Volatile.Write(ref _cached, Of(now) == Of(now + Guard) ? Of(now) : Uncached);
    }
}
