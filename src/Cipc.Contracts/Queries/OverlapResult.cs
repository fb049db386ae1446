namespace Cipc;

/// <summary>How the users of two selections divide.</summary>
[GenerateSerializer]
[Alias("cipc.overlap-result")]
public sealed record OverlapResult
{
    /// <summary>The users in both. Never negative, and never above the smaller side.</summary>
    [Id(0)]
    public required CountFigures Both { get; init; }

    /// <summary>The users in the first only.</summary>
    [Id(1)]
    public required CountFigures OnlyA { get; init; }

    /// <summary>The users in the second only.</summary>
    [Id(2)]
    public required CountFigures OnlyB { get; init; }

    /// <summary>Whether the interval of <see cref="Both"/> leaves out zero.</summary>
    public bool DistinctFromZero => Both.Low > 0;

    /// <summary>Sentences that a reader should see.</summary>
    [Id(3)]
    public string[] Notes { get; init; } = [];
}
