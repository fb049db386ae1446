using Cipc.Grains.Counters;
using Cipc.Grains.Storage;

namespace Cipc.Grains.Backups;

/// <summary>Where a walk through a cluster's bitmaps has got to.</summary>
/// <param name="Counter">The name of the last counter that it has reached.</param>
/// <param name="LastKey">The key of the last row read, or null if the counter is complete.</param>
internal sealed record BackupCursor(string Counter, string? LastKey)
{
    // A total's key has four parts, and a series' has its hash as a fifth.
    private const int SlashesInSeriesKey = 4;

    public bool IsAmongSeries => LastKey.AsSpan().Count('/') == SlashesInSeriesKey;

    public static BackupCursor Parse(string text)
    {
        if (text.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw Refusal.Invalid("'after' is not a cursor. Pass the 'next' of the page before.");
        }

        string[] parts = text.Split('/', 2);
        return new BackupCursor(CounterName.Parse(parts[0]).Value, parts.ElementAtOrDefault(1));
    }

    /// <summary>Whether it stopped inside this very counter, and not inside a deleted one of the same name.</summary>
    public bool IsInside(Counter counter) =>
        LastKey?.StartsWith(RowKeys.BitmapPrefix(counter.Id), StringComparison.Ordinal) == true;

    public override string ToString() => LastKey is null ? Counter : $"{Counter}/{LastKey}";
}
