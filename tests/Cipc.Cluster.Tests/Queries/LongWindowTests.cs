namespace Cipc.Cluster.Tests.Queries;

/// <summary>Windows of weeks and months.</summary>
[Collection(nameof(Clusters))]
public sealed class LongWindowTests(Clusters clusters)
{
    private static readonly CounterDefinition Weekly = Definitions.Plain with { Window = WindowSize.Week };
    private static readonly CounterDefinition Monthly = Definitions.Plain with { Window = WindowSize.Month };

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task A_range_widens_to_whole_windows_and_says_so(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Monthly with { TimeZone = "Asia/Tokyo" });
        await cluster.AddAsync(name, 0, 10, at: "2026-02-01");
        await cluster.AddAsync(name, 10, 10, at: "2026-02-28T14:59Z");
        await cluster.AddAsync(name, 20, 10, at: "2026-02-28T15:00Z");
        Task<CountResult> CountAsync(string range) =>
            cluster.Admin.CountAsync(new CountQuery(CounterSelection.Parse(name + range)) { By = GroupBy.Month });

        var widened = await CountAsync(":2026-02-10..2026-03-05");
        var exact = await CountAsync(":2026-02-01..2026-02-28");

        Assert.Equal(["20260201/default", "20260301/default"], (await cluster.RowsAsync(name)).Select(row => row.Key[35..]));
        Assert.Equal([("2026-02", 20), ("2026-03", (long?)10)], widened.Groups.Select(group => (group.Key, group.Estimate)));
        Assert.Equal("The range was widened to whole months: 2026-02-01 to 2026-03-31.", Assert.Single(widened.Notes));
        Assert.Equal((20, 0), (exact.Estimate, exact.Notes.Length));
    }

    [Fact]
    public async Task What_would_split_a_window_is_refused_and_finer_windows_join_a_union()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string weeks = await cluster.CreateAsync(Weekly), months = await cluster.CreateAsync(Monthly);
        string days = await cluster.CreateAsync(Definitions.Daily);
        await cluster.AddAsync(weeks, 0, 10, at: "2026-01-01");
        await cluster.AddAsync(days, 5, 10, at: "2025-12-29");
        await cluster.AddAsync(months, 0, 30, at: "2026-01-01");
        CountQuery[] splitting =
        [
            new(weeks) { By = GroupBy.Day },
            new(weeks) { By = GroupBy.Month },
            new(months) { By = GroupBy.Week },
            new(months) { Rolling = "30d" },
            new(weeks, days) { By = GroupBy.Day },
            new(weeks, months) { Last = "30d" },
        ];

        foreach (var query in splitting)
        {
            await Refused.WithAsync(ErrorCodes.InvalidRequest, () => cluster.Admin.CountAsync(query), "split");
        }

        var partOfAWeek = CounterSelection.Parse($"{weeks}:2026-01-01");
        await Refused.WithAsync(ErrorCodes.InvalidRequest, () => cluster.Admin.DeleteAsync(partOfAWeek), "whole weeks");
        var union = await cluster.Admin.CountAsync(new CountQuery(weeks, days) { By = GroupBy.Week });
        Assert.Equal(("2026-W01", 15), (Assert.Single(union.Groups).Key, union.Groups[0].Estimate));
        Assert.Equal(30, (await cluster.Admin.CountAsync(new CountQuery(weeks, months))).Estimate);
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task A_sealed_month_is_one_bitmap_and_spends_epsilon_once(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Monthly with { Epsilon = 2, From = new(2026, 3, 20), SealAfter = "manual" });
        await cluster.AddAsync(name, 0, 30_000, at: "2026-03-02");
        await cluster.AddAsync(name, 20_000, 30_000, at: "2026-03-31");

        await cluster.Admin.SealAsync(name);

        var count = await cluster.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Month });
        Assert.Equal(("2026-03", "2026-04"), (Assert.Single(count.Groups).Key, Assert.Single(count.Pending)));
        Assert.Contains(count.Notes, note => note.Contains("1 sealed bitmap", StringComparison.Ordinal));

        // The noise comes from the system and cannot be seeded, so this allows some eight standard errors.
        Assert.InRange(count.Estimate!.Value, 45_000, 55_000);
    }
}
