using NodaTime;

namespace Cipc;

/// <summary>An hour, day, week or month: from its start up to, but without, its end. The label is its key in an answer.</summary>
internal readonly record struct TimePeriod(Instant Start, Instant End, string Label)
{
    public Instant Last => End - Duration.Epsilon;
}
