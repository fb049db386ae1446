namespace Cipc.Client.Edge;

/// <summary>The quarter hours from the first to the last, both included.</summary>
internal readonly record struct QuarterRange(long First, long Last)
{
    /// <summary>No quarter at all. Its union with a range is that range.</summary>
    public static QuarterRange Empty { get; } = new(long.MaxValue, long.MinValue);

    public bool IsEmpty => First > Last;

    public DateTimeOffset From => QuarterClock.StartOf(First);

    public DateTimeOffset Until => QuarterClock.EndOf(Last);

    public QuarterRange With(long quarter) => With(new QuarterRange(quarter, quarter));

    public QuarterRange With(QuarterRange other) => new(Math.Min(First, other.First), Math.Max(Last, other.Last));
}
