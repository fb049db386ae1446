using NodaTime;

namespace Cipc.Grains;

/// <summary>The clock of windows, expiry and sealing. It is apart from Orleans' own, so that a test can move it alone.</summary>
internal sealed class ClusterClock(TimeProvider time)
{
    public TimeProvider Time { get; } = time;

    public Instant Now => Instant.FromDateTimeOffset(Time.GetUtcNow());
}
