using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace Cipc.Grains.Storage;

/// <summary>
/// The keys of rows, which are part of the database format:
/// <code>
/// n/NAME                      a counter
/// w/ID/WINDOW/REGION          a total, open or sealed; also the key of its grains
/// w/ID/WINDOW/REGION/HASH     a series
/// </code>
/// Each starts with a letter that is not a hex digit, because Orleans' ADO.NET provider stores a key that parses as hex as a
/// number, which would give <c>cafe</c> and <c>0cafe</c> one row.
/// </summary>
internal static class RowKeys
{
    public const string CounterPrefix = "n/";

    /// <summary>Sorts after every character that a key may hold.</summary>
    public const string AfterAll = "~";

    /// <summary>The length of <c>w/ID/</c>.</summary>
    public const int BitmapPrefixLength = 35;

    /// <summary>The length of <c>/HASH</c>.</summary>
    public const int SeriesSuffixLength = 23;

    // Values come from visitors, so the hash must resist chosen collisions. This many bytes of SHA-256 take 2^64 tries.
    private const int SeriesHashBytes = 16;

    public static string Counter(CounterName name) => CounterPrefix + name.Value;

    /// <summary>What the keys of all of a counter's bitmaps start with. They sort by window, then region.</summary>
    public static string BitmapPrefix(string counterId) => $"w/{counterId}/";

    public static string Bitmap(string counterId, string window, string region) => $"w/{counterId}/{window}/{region}";

    /// <summary>The labels are hashed, as eight values can be longer than an index allows.</summary>
    public static string Series(string totalKey, LabelSet labels)
    {
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        SHA256.HashData(Encoding.UTF8.GetBytes(labels.Text), hash);
        return $"{totalKey}/{Base64Url.EncodeToString(hash[..SeriesHashBytes])}";
    }

    public static ReadOnlySpan<char> WindowOf(string key) => FirstPart(key.AsSpan(BitmapPrefixLength));

    public static ReadOnlySpan<char> RegionOf(string key) => FirstPart(key.AsSpan(BitmapPrefixLength + WindowOf(key).Length + 1));

    private static ReadOnlySpan<char> FirstPart(ReadOnlySpan<char> path)
    {
        int slash = path.IndexOf('/');
        return slash < 0 ? path : path[..slash];
    }
}
