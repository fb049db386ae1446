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
}
