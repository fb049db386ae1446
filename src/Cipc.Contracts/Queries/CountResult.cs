using System.Text.Json.Serialization;

namespace Cipc;

/// <summary>An estimated number of users with its 95% interval.</summary>
[GenerateSerializer]
[Alias("cipc.count-figures")]
public record CountFigures
{
    /// <summary>The best estimate, or null when the bitmap is saturated.</summary>
    [Id(0)]
    [JsonPropertyOrder(-1)]
    public long? Estimate { get; init; }

    /// <summary>The lower end of the interval. A saturated bitmap has only this.</summary>
    [Id(1)]
    [JsonPropertyOrder(-1)]
    public long Low { get; init; }

    /// <summary>The upper end of the interval, or null when the bitmap is saturated.</summary>
    [Id(2)]
    [JsonPropertyOrder(-1)]
    public long? High { get; init; }

    /// <summary>Whether the bitmap is too full to say more than <see cref="Low"/>.</summary>
    [JsonPropertyOrder(-1)]
    public bool Saturated => Estimate is null;

    /// <summary>
    /// Whether the noise of sealed bitmaps made the interval wider than the estimate. Not even the estimate's first digit
    /// holds then, so show only <see cref="Low"/> and <see cref="High"/>.
    /// </summary>
    [Id(3)]
    [JsonPropertyOrder(-1)]
    public bool Swamped { get; init; }

    internal static CountFigures Of(UserCount count) => Fill(new CountFigures(), count);

    internal static T Fill<T>(T target, UserCount count)
        where T : CountFigures =>
        target with { Estimate = count.Estimate, Low = count.Low, High = count.High, Swamped = count.Swamped };
}

/// <summary>The users of one region or period.</summary>
[GenerateSerializer]
[Alias("cipc.count-group")]
public record CountGroup : CountFigures
{
    /// <summary>The region's name or the period's label.</summary>
    [Id(0)]
    [JsonPropertyOrder(-2)]
    public required string Key { get; init; }

    internal static CountGroup Of(string key, UserCount count) => Fill(new CountGroup { Key = key }, count);
}

/// <summary>The users of a whole selection, and what the answer rests on.</summary>
[GenerateSerializer]
[Alias("cipc.count-result")]
public sealed record CountResult : CountFigures
{
    /// <summary>The regions by name, or the periods in order of time. Empty if no breakdown was asked for.</summary>
    [Id(0)]
    public CountGroup[] Groups { get; init; } = [];

    /// <summary>The start of the first window covered. Null for a counter without windows, or if nothing is covered.</summary>
    [Id(1)]
    public DateTimeOffset? From { get; init; }

    /// <summary>The end of the last window covered, which is the first instant not covered.</summary>
    [Id(2)]
    public DateTimeOffset? Until { get; init; }

    /// <summary>The estimator used.</summary>
    [Id(3)]
    public Estimator Estimator { get; init; }

    /// <summary>The number of bitmaps that the union was folded to.</summary>
    [Id(4)]
    public int Bitmaps { get; init; }

    /// <summary>The number of bits that the union was folded to.</summary>
    [Id(5)]
    public int Bits { get; init; }

    /// <summary>The labels of a sealed counter's windows that are selected but still open, and so not counted.</summary>
    [Id(6)]
    public string[] Pending { get; init; } = [];

    /// <summary>Sentences that a reader should see: folding, saturation and its remedy, noise, privacy spent.</summary>
    [Id(7)]
    public string[] Notes { get; init; } = [];
}
