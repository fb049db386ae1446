namespace Cipc.Client.Edge;

/// <summary>Where a bitmap is going and how it was made. Bitmaps with one key can be ORed with no loss.</summary>
internal readonly record struct BitmapKey(
    CounterName Counter, RegionName Region, long Quarter, KeyId KeyId, BitmapShape Shape, LabelSet Labels = default)
{
    public DateTimeOffset At => QuarterClock.StartOf(Quarter);

    public bool HasLabels => !Labels.IsEmpty;

    /// <summary>The key of the series that takes these users when there is no space for their own.</summary>
    public BitmapKey AsOther() => this with { Labels = LabelSet.AllOther(Labels.ToArray().Select(label => label.Name)) };
}
