using Cipc.Grains.Storage;

namespace Cipc.Grains.Bitmaps;

/// <summary>The total of one counter, window and region. Its key is its row's.</summary>
[Alias("cipc.bitmap")]
internal interface IBitmapGrain : IGrainWithStringKey
{
    /// <summary>
    /// ORs in a bitmap, and returns true once the database has committed all of its bits. False means that the counter is no
    /// longer at that version, or that the row is locked: the caller should look at the counter again, and retry.
    /// </summary>
    [Alias("merge-2")]
    Task<bool> MergeAsync(CheckedBitmap partial, CounterVersion counter);
}
