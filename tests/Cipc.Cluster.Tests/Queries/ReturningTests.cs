using Cipc.Grains.Queries;
using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Cluster.Tests.Queries;

/// <summary>The sets are small enough that no two users share a bit, so every figure is exact.</summary>
[Collection(nameof(Clusters))]
public sealed class ReturningTests(Clusters clusters)
{
    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task New_means_not_seen_in_the_look_back_which_is_all_history_unless_set(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Hourly);
        await cluster.AddAsync(name, 0, 20, at: "2026-03-30T23:00Z");
        await cluster.AddAsync(name, 15, 10, at: "2026-04-04T01:00Z");
        await cluster.AddAsync(name, 10, 20, at: "2026-04-06T10:00Z");
        var query = new ReturningQuery(name) { From = new DateOnly(2026, 4, 4) };

        var all = await cluster.Admin.ReturningAsync(query);
        var twoDays = await cluster.Admin.ReturningAsync(query with { LookBack = "2d" });
        var oneDay = await cluster.Admin.ReturningAsync(query with { LookBack = "1d" });
        var weeks = await cluster.Admin.ReturningAsync(new ReturningQuery(name) { By = GroupBy.Week, LookBack = "1w" });
        var cutWeek = await cluster.Admin.ReturningAsync(query with { By = GroupBy.Week });

        Assert.Equal(["2026-04-04: 10 = 5 + 5", "2026-04-05: 0 = 0 + 0", "2026-04-06: 20 = 5 + 15"], Sums(all));
        Assert.Equal(["2026-04-04: 10 = 10 + 0", "2026-04-05: 0 = 0 + 0", "2026-04-06: 20 = 10 + 10"], Sums(twoDays));
        Assert.Equal("2026-04-06: 20 = 20 + 0", Sums(oneDay)[^1]);
        Assert.Equal(["2026-W14: 25 = 25 + 0", "2026-W15: 20 = 5 + 15"], Sums(weeks));
        Assert.Equal("2026-W14: 10 = 5 + 5", Sums(cutWeek)[0]);
        Assert.Contains("starts inside 2026-W14", Assert.Single(cutWeek.Notes), StringComparison.Ordinal);
        Assert.Empty(all.Notes);
        Assert.Contains("before 2026-W14", Assert.Single(weeks.Notes), StringComparison.Ordinal);
        Assert.Equal(LiveCluster.At("2026-04-06"), weeks.Periods[1].Start);
        Assert.Equal(LiveCluster.At("2026-04-13"), weeks.Periods[1].End);
    }

    [Fact]
    public async Task A_monthly_counter_answers_by_month_and_widens_its_look_back()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync(Definitions.Plain with { Window = WindowSize.Month, KeepDays = 400 });
        await cluster.AddAsync(name, 0, 10, at: "2026-01-05");
        await cluster.AddAsync(name, 10, 10, at: "2026-02-05");
        await cluster.AddAsync(name, 5, 20, at: "2026-03-05");
        var march = new ReturningQuery(name) { From = new DateOnly(2026, 3, 1) };

        var week = await cluster.Admin.ReturningAsync(march with { LookBack = "7d" });
        var all = await cluster.Admin.ReturningAsync(march);

        Assert.Equal(["2026-03: 20 = 10 + 10", "2026-03: 20 = 5 + 15"], [.. Sums(week), .. Sums(all)]);
        Assert.Contains("whole months", Assert.Single(week.Notes), StringComparison.Ordinal);
        Assert.Contains("expired", Assert.Single(all.Notes), StringComparison.Ordinal);
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task A_funnel_counts_those_in_all_steps_so_far_across_counters_and_ranges(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string visits = await cluster.CreateAsync(Definitions.Daily), orders = await cluster.CreateAsync();
        await cluster.AddAsync(visits, 0, 40, at: "2026-04-01");
        await cluster.AddAsync(visits, 20, 40);
        await cluster.AddAsync(orders, 35, 20);
        var first = CounterSelection.Parse($"{visits}:2026-04-01");

        var funnel = await cluster.Admin.FunnelAsync(new FunnelQuery(first, new(visits) { Last = "1d" }, new(orders)));

        Assert.Equal([40, 20, 5], funnel.Steps.Select(step => step.Estimate));
        Assert.Equal([null, 0.5, 0.25], funnel.Steps.Select(step => step.ShareOfPrevious));
        Assert.Equal([1, 0.5, 0.125], funnel.Steps.Select(step => step.ShareOfFirst));
        Assert.Equal([$"{visits}:2026-04-01..2026-04-01", visits, orders], funnel.Steps.Select(step => step.Key));
        Assert.Contains("order", Assert.Single(funnel.Notes), StringComparison.Ordinal);
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task What_cannot_be_answered_is_refused(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        var admin = cluster.Admin;
        string daily = await cluster.CreateAsync(Definitions.Daily), plain = await cluster.CreateAsync();
        string noised = await cluster.CreateAsync(Definitions.Sealed);
        string foreign = await cluster.CreateAsync(Definitions.Plain with { KeyId = TestUsers.OtherKey.Id.ToString() });
        (string Code, Func<Task> Call)[] cases =
        [
            (ErrorCodes.InvalidRequest, () => admin.ReturningAsync(new(plain))),
            (ErrorCodes.InvalidRequest, () => admin.ReturningAsync(new(daily) { By = GroupBy.Region })),
            (ErrorCodes.InvalidRequest, () => admin.ReturningAsync(new(daily) { LookBack = "5h" })),
            (ErrorCodes.LimitExceeded, () => admin.ReturningAsync(new(daily) { LookBack = "367d" })),
            (ErrorCodes.SealedUnsupported, () => admin.ReturningAsync(new(noised))),
            (ErrorCodes.InvalidRequest, () => admin.FunnelAsync(new(new CounterSelection(daily)))),
            (ErrorCodes.InvalidRequest, () => admin.FunnelAsync(new([.. Enumerable.Repeat(new CounterSelection(daily), 7)]))),
            (ErrorCodes.SealedUnsupported, () => admin.FunnelAsync(new(new(daily), new(noised)))),
            (ErrorCodes.KeyMismatch, () => admin.FunnelAsync(new(new(daily), new(plain), new(foreign)))),
        ];

        foreach (var (code, call) in cases)
        {
            await Refused.WithAsync(code, call);
        }
    }

    [Fact]
    public async Task Queries_that_hold_many_periods_take_turns_and_small_ones_do_not_wait()
    {
        var limits = new QueryLimits(Limits.BitmapsPerQuery, PageBytes: 20_000, GroupBytes: 1_000_000);
        await using var cluster = await clusters.FreshAsync(Setup.Http, services => services.AddSingleton(limits));
        string name = await cluster.CreateAsync(Definitions.Daily);
        await cluster.AddAsync(name, 0, 10);
        var turn = await cluster.Services.GetRequiredService<PeriodMemory>().ReserveAsync(default, periods: 30, default);

        Task[] large =
        [
            cluster.Api.ReturningAsync(new ReturningQuery(name) { LookBack = "30d" }),
            cluster.Api.RetentionAsync(new RetentionQuery(name) { Last = "30d" }),
            cluster.Api.CountAsync(new CountQuery(name) { Rolling = "30d" }),
        ];
        await cluster.Api.ReturningAsync(new ReturningQuery(name) { LookBack = "2d" });
        await cluster.Api.RetentionAsync(new RetentionQuery(name) { Last = "2d" });
        await cluster.Api.CountAsync(new CountQuery(name) { Rolling = "2d" });

        Assert.DoesNotContain(large, query => query.IsCompleted);
        turn!.Dispose();
        await Task.WhenAll(large);
    }

    private static string[] Sums(ReturningResult result) =>
        [.. result.Periods.Select(p => $"{p.Key}: {p.Users.Estimate} = {p.New.Estimate} + {p.Returning.Estimate}")];
}
