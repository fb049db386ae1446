using Cipc.Grains.Queries;
using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Cluster.Tests.Queries;

[Collection(nameof(Clusters))]
public sealed class WindowTests(Clusters clusters)
{
    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task The_same_100_users_on_each_of_30_days_count_100_for_the_month(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Daily);
        await using (var edge = cluster.Edge())
        {
            for (int day = 1; day <= 30; day++)
            {
                edge.Counter(name).AddRange(TestUsers.Names(0, 100), LiveCluster.At($"2026-03-{day:00}T23:59:59Z"));
            }
        }

        var months = await cluster.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Month, To = new DateOnly(2026, 4, 2) });
        var weeks = await cluster.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Week });

        Assert.Equal([("2026-03", 100), ("2026-04", 0)], Series(months));
        Assert.Equal([.. Enumerable.Range(9, 6).Select(week => ($"2026-W{week:00}", 100))], Series(weeks));
        Assert.Equal(100, weeks.Estimate);
        Assert.Equal(30, (await cluster.RowsAsync(name)).Count);
    }

    [Theory]
    [InlineData("Europe/Stockholm", "2020-10-25", 25, "2020-10-24T22:00Z", "2020-10-25T00:00+02:00")]
    [InlineData("Europe/Stockholm", "2020-03-29", 23, "2020-03-28T23:00Z", "2020-03-29T00:00+01:00")]
    [InlineData("Asia/Kathmandu", "2020-06-01", 24, "2020-05-31T18:15Z", "2020-06-01T00:00+05:45")]
    [InlineData("America/Sao_Paulo", "2018-11-04", 23, "2018-11-04T03:00Z", "2018-11-04T01:00-02:00")]
    [InlineData("America/Havana", "2020-11-01", 25, "2020-11-01T04:00Z", "2020-11-01T00:00-04:00")]
    public async Task A_day_has_as_many_hourly_windows_as_its_zone_gives_it(
        string zone, string day, int hours, string start, string firstKey)
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync(Definitions.Hourly with { TimeZone = zone });
        await using (var edge = cluster.Edge())
        {
            // One user in the first and in the last second of each hour, from the hour before the day to the one after.
            for (int hour = -1; hour <= hours; hour++)
            {
                edge.Counter(name).Add($"early-{hour}", LiveCluster.At(start).AddHours(hour));
                edge.Counter(name).Add($"late-{hour}", LiveCluster.At(start).AddHours(hour + 1).AddSeconds(-1));
            }
        }

        var count = await cluster.Admin.CountAsync(
            new CountQuery(name) { From = TimeBound.Parse(day), To = TimeBound.Parse(day), By = GroupBy.Hour });

        Assert.Equal(Enumerable.Repeat(2, hours), Series(count).Select(group => group.Users));
        Assert.Equal(hours, count.Groups.DistinctBy(group => group.Key).Count());
        Assert.Equal((firstKey, 2 * hours), (count.Groups[0].Key, count.Estimate));
        Assert.Equal((LiveCluster.At(start), LiveCluster.At(start).AddHours(hours)), (count.From, count.Until));
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task Instants_widen_to_whole_windows_and_empty_windows_count_0(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Daily with { TimeZone = "America/New_York" });
        await cluster.AddAsync(name, 0, 10, at: "2026-04-09T03:59Z");
        await cluster.AddAsync(name, 10, 20, at: "2026-04-09T04:00Z");
        await cluster.AddAsync(name, 20, 30, at: "2026-04-15T12:00Z");

        var week = await cluster.Admin.CountAsync(new CountQuery(name) { Last = "7d", By = GroupBy.Day });
        var widened = await cluster.Admin.CountAsync(
            new CountQuery(name) { From = LiveCluster.At("2026-04-09T01:00+02:00"), To = TimeBound.Parse("2026-04-09T00:30") });

        Assert.Equal([20, 0, 0, 0, 0, 0, 30], Series(week).Select(group => group.Users));
        Assert.Equal(("2026-04-09", 40), (week.Groups[0].Key, week.Estimate));
        Assert.Equal(
            (30, LiveCluster.At("2026-04-08T04:00Z"), LiveCluster.At("2026-04-10T04:00Z")),
            (widened.Estimate, widened.From, widened.Until));
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task Each_day_of_a_rolling_series_is_the_union_of_the_days_up_to_it(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Daily);
        var random = new Random(5);
        var days = Enumerable.Range(1, 25)
            .ToDictionary(day => day, day => TestUsers.Bitmap(random.Next(3000), day % 6 == 0 ? 0 : random.Next(900)));
        await Task.WhenAll(
            days.Select(day => cluster.Admin.MergeAsync(name, day.Value, at: LiveCluster.At($"2026-03-{day.Key:00}"))));
        long? Users(int first, int last) =>
            CipcBitmap.Union(days.Where(day => day.Key >= first && day.Key <= last).Select(day => day.Value)).Count().Estimate;

        foreach (int length in new[] { 1, 4, 30 })
        {
            var series =
                await cluster.Admin.CountAsync(new CountQuery(name) { From = new DateOnly(2026, 3, 5), Rolling = $"{length}d" });

            Assert.Equal(
                Enumerable.Range(5, 21).Select(day => Users(day - length + 1, day)),
                series.Groups.Select(group => group.Estimate));
            Assert.Equal(Users(5, 25), series.Estimate);
        }
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task Several_counters_are_a_union_folded_to_the_coarsest_shape_and_window(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string hourly = await cluster.CreateAsync(Definitions.Hourly), coarse =
            await cluster.CreateAsync(Definitions.Daily with { Bitmaps = 1024 });
        await cluster.AddAsync(hourly, 0, 600, at: "2026-04-01T05:00");
        await cluster.AddAsync(coarse, 400, 600, at: "2026-04-01T20:00");
        var expected = TestUsers.Bitmap(0, 1000, new BitmapShape(1024, 32));

        var count = await cluster.Admin.CountAsync(
            new CountQuery(hourly, coarse) { From = LiveCluster.At("2026-04-01T12:00"), By = GroupBy.Day });

        Assert.Equal([("2026-04-01", (int)expected.Count().Estimate!)], Series(count));
        Assert.Contains("folded", Assert.Single(count.Notes), StringComparison.Ordinal);
        Assert.Equal(expected, await cluster.ExportAsync($"{hourly},{coarse}"));
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task Questions_that_the_windows_cannot_answer_are_refused(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string plain = await cluster.CreateAsync(), daily = await cluster.CreateAsync(Definitions.Daily), hourly =
            await cluster.CreateAsync(Definitions.Hourly);
        string tokyo = await cluster.CreateAsync(Definitions.Daily with { TimeZone = "Asia/Tokyo" });
        string foreign = await cluster.CreateAsync(Definitions.Plain with { KeyId = TestUsers.OtherKey.Id.ToString() });
        (CountQuery Query, string Code, string Word)[] cases =
        [
            (new(plain) { Last = "7d" }, ErrorCodes.InvalidRequest, "'day'"),
            (new(plain) { By = GroupBy.Day }, ErrorCodes.InvalidRequest, "'day'"),
            (new(plain) { Estimator = Estimator.Pc }, ErrorCodes.InvalidRequest, "single bitmap"),
            (new(daily) { By = GroupBy.Hour }, ErrorCodes.InvalidRequest, "'hour'"),
            (
                new(daily) { From = new DateOnly(2026, 2, 2), To = new DateOnly(2026, 2, 1) },
                ErrorCodes.InvalidRequest,
                "after its end"),
            (new(daily) { Rolling = "367d" }, ErrorCodes.LimitExceeded, "366"),
            (new(daily) { Rolling = "7d", By = GroupBy.Region }, ErrorCodes.InvalidRequest, "by day"),
            (new(daily, tokyo) { By = GroupBy.Day }, ErrorCodes.InvalidRequest, "Asia/Tokyo"),
            (new(plain, foreign), ErrorCodes.KeyMismatch, TestUsers.OtherKey.Id.ToString()),
            (
                new(hourly) { From = DateOnly.MinValue, To = DateOnly.MaxValue, By = GroupBy.Hour },
                ErrorCodes.LimitExceeded,
                "100,000"),
            (new(), ErrorCodes.InvalidRequest, "No counter"),
        ];

        foreach (var (query, code, word) in cases)
        {
            await Refused.WithAsync(code, () => cluster.Admin.CountAsync(query), word);
        }

        Assert.Equal(0, (await cluster.Admin.CountAsync(new CountQuery(daily, tokyo))).Estimate);
        Assert.Equal(
            0,
            (await cluster.Admin.CountAsync(
                new CountQuery(tokyo) { From = DateOnly.MinValue, To = DateOnly.MaxValue })).Estimate);
    }

    [Fact]
    public async Task A_query_of_more_bitmaps_than_the_limit_is_refused()
    {
        var limits = new QueryLimits(MaxRows: 100, PageBytes: 1000, GroupBytes: 1_000_000);
        await using var cluster = await clusters.FreshAsync(Setup.Http, services => services.AddSingleton(limits));
        string name = await cluster.CreateAsync(Definitions.Hourly);
        await Task.WhenAll(Enumerable.Range(0, 101).Select(
            hour => cluster.Admin.MergeAsync(name, TestUsers.Bitmap(hour, 1), at: LiveCluster.Noon.AddHours(-hour))));

        await Refused.WithAsync(ErrorCodes.LimitExceeded, () => cluster.Admin.CountAsync(new CountQuery(name)), "101", "100");
        Assert.Equal(TestUsers.Bitmap(0, 100), await cluster.Admin.ExportAsync(new CounterSelection(name) { Last = "100h" }));
    }

    private static (string Key, int Users)[] Series(CountResult count) =>
        [.. count.Groups.Select(group => (group.Key, (int)group.Estimate!.Value))];
}
