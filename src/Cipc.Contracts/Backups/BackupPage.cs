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
    /// The window's stored name: <c>all</c>, a date as <c>20260329</c>, or an hour's UTC start as <c>20260329T140000</c>.
    /// </summary>
    [Id(1)]
    public required string Window { get; init; }

    /// <summary>The bitmap in the <c>.cipc</c> format.</summary>
    [Id(2)]
    public required byte[] Bitmap { get; init; }
}

/// <summary>Some of a counter's bitmaps.</summary>
[GenerateSerializer]
[Alias("cipc.backup-page")]
internal sealed record BackupPage
{
    /// <summary>The counter, as it was before these bitmaps were read.</summary>
    [Id(0)]
    public required CounterInfo Counter { get; init; }

    /// <summary>The bitmaps, by window and region. A sealed counter's open windows are never among them.</summary>
    [Id(1)]
    public WindowBitmap[] Bitmaps { get; init; } = [];

    /// <summary>The cursor of the next page, or null on the last.</summary>
    [Id(2)]
    public string? Next { get; init; }
}
