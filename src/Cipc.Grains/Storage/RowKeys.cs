namespace Cipc.Grains.Storage;

/// <summary>
/// The names under which grains are stored. They are part of the database format, and the schema reads the counter's id
/// out of a bitmap's key. Each starts with a letter that is not a hex digit, because the ADO.NET provider stores a key
/// that parses as hex as a number, which would give <c>cafe</c> and <c>0cafe</c> one row.
/// </summary>
internal static class RowKeys
{
    public const string Provider = "cipc";
    public const string CounterState = "counter";
    public const string BitmapState = "bitmap";

    /// <summary>Sorts after every character that a key may hold.</summary>
    public const string AfterAll = "~";

    public const string CounterPrefix = "n/";

    public static string Counter(CounterName name) => CounterPrefix + name.Value;

    /// <summary>What the keys of all of a counter's bitmaps start with. They sort by window, then region.</summary>
    public static string BitmapPrefix(string counterId) => $"w/{counterId}/";

    public static string Bitmap(string counterId, string window, string region) => $"{BitmapPrefix(counterId)}{window}/{region}";

    public static (string Window, string Region) SplitBitmap(string key)
    {
        int region = key.LastIndexOf('/');
        return (key[(key.LastIndexOf('/', region - 1) + 1)..region], key[(region + 1)..]);
    }
}
