using System.Text.Json.Serialization;

namespace Cipc;

/// <summary>One stored bitmap and where it belongs.</summary>
[GenerateSerializer]
[Immutable]
[Alias("cipc.window-bitmap")]
internal sealed record WindowBitmap
{
    /// <summary>The region's name.</summary>
    [Id(0)]
    public required string Region { get; init; }

    /// <summary>
    /// The window's stored name: <c>all</c>, a first day as <c>20260329</c>, or an hour's UTC start as <c>20260329T140000</c>.
    /// </summary>
    [Id(1)]
    public required string Window { get; init; }

    /// <summary>The bitmap in the <c>.cipc</c> format.</summary>
    [Id(2)]
    public required byte[] Bitmap { get; init; }

    /// <summary>The <see cref="LabelSet.Text"/> of a series. Null for a window's total.</summary>
    [Id(3)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Labels { get; init; }
}

/// <summary>Some of a counter's bitmaps. A counter with none has one page too.</summary>
[GenerateSerializer]
[Alias("cipc.backup-page")]
internal sealed record BackupPage
{
    /// <summary>The counter, as it was before these bitmaps were read.</summary>
    [Id(0)]
    public required CounterInfo Counter { get; init; }

    /// <summary>The bitmaps, totals before series. A sealed counter's open windows are never among them.</summary>
    [Id(1)]
    public WindowBitmap[] Bitmaps { get; init; } = [];

    /// <summary>The cursor of the counter's next page, or null on its last.</summary>
    [Id(2)]
    public string? Next { get; init; }
}
