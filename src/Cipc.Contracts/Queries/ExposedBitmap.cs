using System.Text.Json.Serialization;

namespace Cipc;

/// <summary>The stored bitmap that gives away the most about its users, which is the one with the fewest.</summary>
[GenerateSerializer]
[Alias("cipc.exposed-bitmap")]
public sealed record ExposedBitmap
{
    /// <summary>The label of its window, such as <c>2026-03-01</c>.</summary>
    [Id(0)]
    public string Window { get; init; } = "";

    /// <summary>Its region.</summary>
    [Id(1)]
    public string Region { get; init; } = "";

    /// <summary>The values of its series, apart from those that count as other. Null if it has none, as a total has.</summary>
    [Id(2)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, string>? Labels { get; init; }

    /// <summary>The names of the labels that count as other in its series, or null if none does.</summary>
    [Id(8)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? OtherLabels { get; init; }

    /// <summary>Its users.</summary>
    [Id(3)]
    public required CountFigures Users { get; init; }

    /// <summary>The chance that someone never counted looks counted in it.</summary>
    [Id(4)]
    public double Cover { get; init; }

    /// <summary>The share of its users who are alone on their bit.</summary>
    [Id(5)]
    public double Alone { get; init; }

    /// <summary>The mean bits of evidence about one of its users. Null if unbounded, as for a single user.</summary>
    [Id(6)]
    public double? Leak { get; init; }

    /// <summary>How many stored bitmaps with users were compared, this one included.</summary>
    [Id(7)]
    public long Among { get; init; }
}
