namespace Cipc;

/// <summary>What a counter's changeable settings were until they were changed.</summary>
[GenerateSerializer]
[Immutable]
[Alias("cipc.former-settings")]
public sealed record FormerSettings
{
    /// <summary>When they were changed.</summary>
    [Id(0)]
    public required DateTimeOffset Until { get; init; }

    /// <summary>The names of its labels.</summary>
    [Id(1)]
    public string[] Labels { get; init; } = [];

    /// <summary>Its <see cref="CounterDefinition.KeepDays"/>.</summary>
    [Id(2)]
    public int? KeepDays { get; init; }

    /// <summary>Its <see cref="CounterDefinition.MaxSeries"/>.</summary>
    [Id(3)]
    public int? MaxSeries { get; init; }
}
