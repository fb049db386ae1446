using System.Text.Json.Serialization;

namespace Cipc;

/// <summary>A partial bitmap for one counter, region and instant. Sending it twice does no harm.</summary>
[GenerateSerializer]
[Immutable]
[Alias("cipc.merge-request")]
public sealed record MergeRequest
{
    /// <summary>The counter's name.</summary>
    [Id(0)]
    public required string Counter { get; init; }

    /// <summary>The region's name, or null for <c>default</c>.</summary>
    [Id(1)]
    public string? Region { get; init; }

    /// <summary>Any instant of the window that the users were seen in, or null for now.</summary>
    [Id(2)]
    public DateTimeOffset? At { get; init; }

    /// <summary>The bitmap in the <c>.cipc</c> format, plain or packed. Do not change the array afterwards.</summary>
    [Id(3)]
    public required byte[] Bitmap { get; init; }

    /// <summary>
    /// The values of the counter's labels that these users share. The users are counted in that series and in the total.
    /// A null value is the same as leaving the label out.
    /// </summary>
    [Id(4)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, string?>? Labels { get; init; }

    /// <summary>The names of labels that count as other: the users had a value, but the sender could not keep it.</summary>
    [Id(5)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? OtherLabels { get; init; }

    internal bool HasLabels => Labels is not null || OtherLabels is not null;

    internal LabelSet ToLabelSet() => LabelSet.Create(Labels, OtherLabels);

    internal MergeRequest WithLabels(LabelSet labels)
    {
        // It has no null value, where a caller's may.
        var (values, others) = labels.Split();
        return this with { Labels = values!, OtherLabels = others };
    }
}
