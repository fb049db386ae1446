namespace Cipc.Grains.Bitmaps;

/// <summary>The bitmap of one counter, region and window. Callers have checked the key and shape against the counter.</summary>
[Alias("cipc.bitmap")]
internal interface IBitmapGrain : IGrainWithStringKey
{
    /// <summary>ORs in a bitmap, and returns once all of its bits are stored.</summary>
    [Alias("merge")]
    Task MergeAsync(CipcBitmap partial, DateTimeOffset? expiresAt);

    /// <summary>Returns the stored bitmap, at least as new as the version that the caller saw listed.</summary>
    [Alias("read")]
    Task<CipcBitmap?> ReadAsync(int listedVersion);

    /// <summary>Replaces the stored bitmap, or the given empty one, by a noised one, unless that has been done.</summary>
    [Alias("seal")]
    Task SealAsync(CipcBitmap empty, double epsilon);

    /// <summary>Stores a noised bitmap from a backup, unless the window holds anything else.</summary>
    [Alias("restore-sealed")]
    Task RestoreSealedAsync(CipcBitmap noised, bool onlyCheck);

    /// <summary>Removes the row.</summary>
    [Alias("clear")]
    Task ClearAsync();
}
