namespace Cipc;

/// <summary>Asks how many of each period's users are new, and how many had been seen before.</summary>
[GenerateSerializer]
[Alias("cipc.returning-query")]
public sealed record ReturningQuery : CounterSelection, IQuery<ReturningResult>
{
    /// <summary>Selects all of one counter.</summary>
    public ReturningQuery(string counter)
        : base(counter)
    {
    }

    internal ReturningQuery(CounterSelection selection)
        : base(selection)
    {
    }

    /// <summary>The period: a day, week or month. By default a day, or the counter's window if that is longer.</summary>
    [Id(0)]
    public GroupBy? By { get; init; }

    /// <summary>
    /// A user is new if not seen in this many days or weeks before the period, as <c>90d</c>. By default, all that is stored.
    /// </summary>
    [Id(1)]
    public string? LookBack { get; init; }

    ApiUrl IQuery<ReturningResult>.ToUrl() =>
        ApiUrl.OfCounter(this, "/returning").WithChoice("by", By).With("lookBack", LookBack);
}
