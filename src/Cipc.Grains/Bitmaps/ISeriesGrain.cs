using Cipc.Grains.Storage;

namespace Cipc.Grains.Bitmaps;

/// <summary>All the series of one counter, window and region. Its key is that of their total's row.</summary>
[Alias("cipc.series")]
internal interface ISeriesGrain : IGrainWithStringKey
{
    /// <summary>ORs bitmaps into their series. The result is as for <see cref="IBitmapGrain.MergeAsync"/>.</summary>
    [Alias("merge")]
    Task<bool> MergeAsync(SeriesMerges merges);
}

/// <summary>Bitmaps for some series of one total.</summary>
/// <param name="Series">The bitmaps.</param>
/// <param name="Counter">What they were checked against.</param>
/// <param name="MaxSeries">No series is added once there are this many.</param>
/// <param name="OverflowLabels">The <see cref="LabelSet.Text"/> of the series that takes the users instead.</param>
[GenerateSerializer]
[Immutable]
[Alias("cipc.series-merges")]
internal sealed record SeriesMerges(
    [property: Id(0)] SeriesMerge[] Series,
    [property: Id(1)] CounterVersion Counter,
    [property: Id(2)] int MaxSeries,
    [property: Id(3)] string OverflowLabels);

/// <summary>A bitmap for the series of a row key and a <see cref="LabelSet.Text"/>.</summary>
[GenerateSerializer]
[Immutable]
[Alias("cipc.series-merge")]
internal sealed record SeriesMerge(
    [property: Id(0)] string Key, [property: Id(1)] string Labels, [property: Id(2)] CheckedBitmap Bitmap);
