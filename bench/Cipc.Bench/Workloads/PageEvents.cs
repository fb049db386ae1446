using System.Globalization;

namespace Cipc.Bench.Workloads;

internal readonly record struct PageEvent(DateTimeOffset At, string User, string Page);

/// <summary>
/// Seeded page views in time order. Pages follow Zipf's law with exponent 1, and users are drawn evenly. The standard set of
/// two million events over 14 days has about 212,000 pairs of a page and a day.
/// </summary>
internal static class PageEvents
{
    public const int StandardCount = 2_000_000;
    public const int StandardDays = 14;
    public const int Pages = 20_000;
    public const int UserCount = 400_000;

    public static DateTimeOffset FirstDay { get; } = new(2025, 3, 1, 0, 0, 0, TimeSpan.Zero);

    public static PageEvent[] Generate(int count = StandardCount, int days = StandardDays)
    {
        string[] users = [.. Users.Uuids(UserCount)];
        string[] pages = [.. Enumerable.Range(1, Pages).Select(rank => $"/products/{rank}")];
        double[] cumulativeWeights = new double[Pages];
        double totalWeight = 0;
        for (int page = 0; page < Pages; page++)
        {
            totalWeight += 1.0 / (page + 1);
            cumulativeWeights[page] = totalWeight;
        }

        var random = new Random(14);
        long seconds = days * TimeSpan.SecondsPerDay;
        var events = new PageEvent[count];
        for (int i = 0; i < count; i++)
        {
            int found = Array.BinarySearch(cumulativeWeights, random.NextDouble() * totalWeight);
            int page = found < 0 ? ~found : found;
            events[i] = new PageEvent(FirstDay.AddSeconds(i * seconds / count), users[random.Next(UserCount)], pages[page]);
        }

        return events;
    }

    /// <summary>Writes the columns <c>time</c>, <c>user</c> and <c>page</c>, with a header.</summary>
    public static void WriteCsv(string path, IEnumerable<PageEvent> events)
    {
        var rows = events.Select(view => string.Create(CultureInfo.InvariantCulture, $"{view.At:s}Z,{view.User},{view.Page}"));
        File.WriteAllLines(path, rows.Prepend("time,user,page"));
    }
}
