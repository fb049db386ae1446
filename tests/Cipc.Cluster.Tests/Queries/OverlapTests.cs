namespace Cipc.Cluster.Tests.Queries;

[Collection(nameof(Clusters))]
public sealed class OverlapTests(Clusters clusters)
{
    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task Overlaps_are_taken_between_regions_ranges_and_counters(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string site = await cluster.CreateAsync(Definitions.Daily), app = await cluster.CreateAsync();
        await cluster.AddAsync(site, 0, 3000, "eu", "2026-04-01");
        await cluster.AddAsync(site, 2000, 1500, "us", "2026-04-15");
        await cluster.AddAsync(app, 9000, 1000);
        Task<OverlapResult> OverlapAsync(string a, string b) =>
            cluster.Admin.OverlapAsync(CounterSelection.Parse(a), CounterSelection.Parse(b));

        var regions = await OverlapAsync($"{site}@eu", $"{site}@us");
        var ranges = await cluster.Admin.OverlapAsync(
            CounterSelection.Parse($"{site}:..2026-04-02T01:00+02:00"), new CounterSelection(site) { Last = "1d" });
        var apart = await OverlapAsync(site, app);

        Assert.All(
            [(1000, regions.Both), (2000, regions.OnlyA), (500, regions.OnlyB)],
            pair => AssertWithinTwoIntervals(pair.Item1, pair.Item2));
        Assert.True(regions.DistinctFromZero);
        Assert.Equivalent(regions, ranges, strict: true);
        Assert.False(apart.DistinctFromZero);
        Assert.Contains("not distinguishable from zero", Assert.Single(apart.Notes), StringComparison.Ordinal);
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task Retention_follows_each_period_into_the_later_ones(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Daily);

        // Each week 400 users leave and 400 arrive.
        for (int week = 0; week < 4; week++)
        {
            await cluster.AddAsync(name, 400 * week, 1000, at: $"2026-03-{2 + (7 * week) + week:00}");
        }

        var table = await cluster.Admin.RetentionAsync(new RetentionQuery(name) { By = GroupBy.Week, Periods = 2 });

        Assert.Equal(["2026-W10", "2026-W11", "2026-W12", "2026-W13"], table.Cohorts.Select(cohort => cohort.Key));
        Assert.Equal([2, 2, 1, 0], table.Cohorts.Select(cohort => cohort.Returned.Length));
        Assert.Equal(["2026-W12", "2026-W13"], table.Cohorts[1].Returned.Select(cell => cell.Key));
        Assert.All(table.Cohorts, cohort => Assert.All(
            cohort.Returned.Prepend(cohort).Index(), cell => AssertWithinTwoIntervals(1000 - (400 * cell.Index), cell.Item)));
        await Refused.WithAsync(
            ErrorCodes.InvalidRequest,
            () => cluster.Admin.RetentionAsync(new RetentionQuery(name) { By = GroupBy.Region }),
            "week");
        await Refused.WithAsync(
            ErrorCodes.LimitExceeded,
            () => cluster.Admin.RetentionAsync(new RetentionQuery(name) { From = new DateOnly(2000, 1, 1) }),
            "20,000");
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task The_privacy_report_gives_the_figures_and_says_when_the_leak_is_unbounded(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        await cluster.AddAsync(name, 0, 1, "one");
        await cluster.AddAsync(name, 0, 10_000, "many");

        var one = await cluster.Admin.PrivacyAsync(CounterSelection.Parse($"{name}@one"));
        var many = await cluster.Admin.PrivacyAsync(CounterSelection.Parse($"{name}@many"));

        Assert.Null(one.Leak);
        Assert.Contains(one.Notes, note => note.Contains("unbounded", StringComparison.Ordinal));
        var expected = Anonymity.Expected(BitmapShape.Default, 10_000);
        Assert.Equal(expected.Cover, many.Cover!.Value, 0.01);
        Assert.Equal(expected.Alone, many.Alone!.Value, 0.01);
        Assert.Equal(32, many.Levels.Length);
    }

    // About four standard errors.
    private static void AssertWithinTwoIntervals(long truth, CountFigures count)
    {
        long width = count.High!.Value - count.Low;
        Assert.InRange(width, 1, 150);
        Assert.InRange(truth, count.Estimate!.Value - width, count.Estimate.Value + width);
    }
}
