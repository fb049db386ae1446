namespace Cipc.Cluster.Tests.Edges;

/// <summary>Tells the date by a test's clock, while timeouts and retries run in real time.</summary>
internal sealed class RealTimersClock(TimeProvider dates) : TimeProvider
{
    public override DateTimeOffset GetUtcNow() => dates.GetUtcNow();

    public override long TimestampFrequency => dates.TimestampFrequency;

    public override long GetTimestamp() => dates.GetTimestamp();
}
