using System.Text.Json.Serialization;

namespace Cipc;

/// <summary>The users who are left at each step of a funnel.</summary>
[GenerateSerializer]
[Alias("cipc.funnel-result")]
public sealed record FunnelResult
{
    /// <summary>The steps, in order. No step has more users than the one before it.</summary>
    [Id(0)]
    public FunnelStep[] Steps { get; init; } = [];

    /// <summary>Sentences that a reader should see.</summary>
    [Id(1)]
    public string[] Notes { get; init; } = [];
}

/// <summary>The users who are in this step and in all before it, in whatever order they came.</summary>
[GenerateSerializer]
[Alias("cipc.funnel-step")]
public sealed record FunnelStep : CountFigures
{
    /// <summary>The step's selection, as <see cref="CounterSelection.Parse"/> reads it.</summary>
    [Id(0)]
    [JsonPropertyOrder(-2)]
    public required string Key { get; init; }

    /// <summary>Its share of the step before, from 0 to 1. Null for the first step, and after a step with no users.</summary>
    [Id(1)]
    public double? ShareOfPrevious { get; init; }

    /// <summary>Its share of the first step, from 0 to 1. Null if that has no users.</summary>
    [Id(2)]
    public double? ShareOfFirst { get; init; }
}
