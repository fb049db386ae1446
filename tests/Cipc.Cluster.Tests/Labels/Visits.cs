namespace Cipc.Cluster.Tests.Labels;

/// <summary>One user seen on a page. A null label was not given.</summary>
internal sealed record Visit(int User, string? Page, string? Country, string Region, int Day)
{
    public string DayKey => $"2026-04-{Day:00}";

    public bool IsOnBlog => Page?.StartsWith("/blog/", StringComparison.Ordinal) == true;

    public string? ValueOf(string dimension) => dimension switch
    {
        "page" => Page,
        "country" => Country,
        "region" => Region,
        _ => DayKey,
    };
}

/// <summary>Seeded visits, and what a sketch of any part of them must be.</summary>
internal static class Visits
{
    public static Visit[] All { get; } = Generate();

    public static CipcBitmap Sketch(IEnumerable<Visit> visits)
    {
        var builder = new BitmapBuilder(TestUsers.Key);
        builder.AddRange([.. visits.Select(visit => $"user-{visit.User}")]);
        return builder.ToBitmap();
    }

    public static long? Users(IEnumerable<Visit> visits) => Sketch(visits).Count().Estimate;

    /// <summary>Every value of a dimension with its users, in the order that a count gives them.</summary>
    public static (string Key, long? Users)[] Groups(IEnumerable<Visit> visits, string dimension)
    {
        var groups = visits.Where(visit => visit.ValueOf(dimension) is not null)
            .GroupBy(visit => visit.ValueOf(dimension)!, (key, ofKey) => (Key: key, Users: Users(ofKey)))
            .OrderBy(group => group.Key, StringComparer.Ordinal);
        return dimension is "page" or "country" ? [.. groups.OrderByDescending(group => group.Users)] : [.. groups];
    }

    /// <summary>The merge of visits that differ only in their users.</summary>
    public static MergeRequest Merge(string counter, Visit[] series) => new()
    {
        Counter = counter,
        Region = series[0].Region,
        At = LiveCluster.At(series[0].DayKey),
        Labels = new Dictionary<string, string?> { ["page"] = series[0].Page, ["country"] = series[0].Country },
        Bitmap = Sketch(series).Bytes,
    };

    public static async Task<string> LoadAsync(LiveCluster cluster)
    {
        string name = await cluster.CreateAsync(Definitions.Labelled);
        var merges = All.GroupBy(visit => visit with { User = 0 }).Select(series => Merge(name, [.. series]));
        foreach (var request in merges.Chunk(300))
        {
            Assert.All(await cluster.Api.MergeAsync(request), outcome => Assert.Null(outcome.Detail));
        }

        return name;
    }

    private static Visit[] Generate()
    {
        var random = new Random(14);
        string?[] countries = ["DE", "SE", "JP", null];
        string? Page()
        {
            int rank = (int)Math.Pow(60, random.NextDouble());
            return rank == 7 ? null : $"/{(rank % 3 == 0 ? "blog" : "shop")}/{rank}";
        }

        return
        [
            .. Enumerable.Range(0, 12_000).Select(_ => new Visit(
                random.Next(4000), Page(), countries[random.Next(4)], random.Next(2) == 0 ? "eu" : "us-1", random.Next(1, 5))),
        ];
    }
}
