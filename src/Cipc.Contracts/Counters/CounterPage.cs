namespace Cipc;

/// <summary>Asks for one page of the list of counters.</summary>
[GenerateSerializer]
[Alias("cipc.list-query")]
public sealed record ListQuery
{
    /// <summary>Lists only the names that contain this text.</summary>
    [Id(0)]
    public string? Search { get; init; }

    /// <summary>The <see cref="CounterPage.Next"/> of the page before.</summary>
    [Id(1)]
    public string? After { get; init; }

    /// <summary>The most counters to return, from 1 to 1,000.</summary>
    [Id(2)]
    public int Limit { get; init; } = 100;
}

/// <summary>One page of the list of counters.</summary>
[GenerateSerializer]
[Alias("cipc.counter-page")]
public sealed record CounterPage
{
    /// <summary>The counters, by name.</summary>
    [Id(0)]
    public CounterInfo[] Counters { get; init; } = [];

    /// <summary>The cursor of the next page, or null on the last.</summary>
    [Id(1)]
    public string? Next { get; init; }
}
