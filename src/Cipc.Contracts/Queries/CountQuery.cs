namespace Cipc;

/// <summary>Asks for the number of unique users in a selection.</summary>
[GenerateSerializer]
[Alias("cipc.count-query")]
public sealed record CountQuery : CounterSelection, IQuery<CountResult>
{
    /// <inheritdoc cref="CounterSelection(string[])"/>
    public CountQuery(params string[] counters)
        : base(counters)
    {
    }

    internal CountQuery(CounterSelection selection)
        : base(selection)
    {
    }

    /// <summary>Also counts each region or period.</summary>
    [Id(0)]
    public GroupBy? By { get; init; }

    /// <summary>Also counts, for each day, the users of this many days up to it, as <c>30d</c>.</summary>
    [Id(1)]
    public string? Rolling { get; init; }

    /// <summary>
    /// By default <see cref="Cipc.Estimator.Cipc"/> for a single bitmap, and otherwise <see cref="Cipc.Estimator.Ml"/>.
    /// </summary>
    [Id(2)]
    public Estimator? Estimator { get; init; }

    ApiUrl IQuery<CountResult>.ToUrl() =>
        ApiUrl.OfUnion("v1/count", this).WithChoice("by", By).With("rolling", Rolling).WithChoice("estimator", Estimator);
}
