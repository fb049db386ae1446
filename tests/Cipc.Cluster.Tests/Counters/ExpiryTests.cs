using System.Collections.Concurrent;
using Cipc.Grains.Counters;
using Cipc.Silo.Operations;
using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Cluster.Tests.Counters;

[Collection(nameof(Clusters))]
public sealed class ExpiryTests(Clusters clusters)
{
    private static readonly CounterDefinition KeepsTwoDays = Definitions.Daily with { KeepDays = 2 };

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Windows_leave_storage_by_themselves_and_after_downtime(Setup setup)
    {
        await using var cluster = await clusters.FreshAsync(setup);
        string name = await cluster.CreateAsync(KeepsTwoDays);
        await cluster.AddAsync(name, 0, 10, at: "2026-04-13");
        await cluster.AddAsync(name, 10, 10, at: "2026-04-14");
        await cluster.AddAsync(name, 20, 10, at: "2026-04-15");
        await Refused.WithAsync(
            ErrorCodes.WindowExpired, () => cluster.AddAsync(name, 0, 10, at: "2026-04-12T23:59"), "2026-04-12", "2 days");

        cluster.Clock.SetUtcNow(LiveCluster.At("2026-04-16T00:00Z"));
        await Eventually.TrueAsync(async () => (await cluster.RowsAsync(name)).Count == 2, "the oldest window was removed");
        var count = await cluster.Admin.CountAsync(new CountQuery(name) { Last = "7d", By = GroupBy.Day });
        Assert.Equal(
            [("2026-04-14", 10L), ("2026-04-15", 10), ("2026-04-16", 0)],
            count.Groups.Select(group => (group.Key, group.Estimate!.Value)));
        Assert.Contains("expired", Assert.Single(count.Notes), StringComparison.Ordinal);
        var rolling = await cluster.Admin.CountAsync(new CountQuery(name) { Last = "1d", Rolling = "7d" });
        Assert.Equal(count.Notes, rolling.Notes);

        await cluster.StopAsync();
        cluster.Clock.Advance(TimeSpan.FromDays(10));
        await cluster.ResumeAsync();
        await Eventually.TrueAsync(async () => (await cluster.RowsAsync(name)).Count == 0, "the rest were removed at the start");
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task A_write_that_lands_after_its_window_expired_leaves_no_row(Setup setup)
    {
        await using var cluster = await clusters.FreshAsync(setup);
        string name = await cluster.CreateAsync(KeepsTwoDays);
        cluster.Clock.SetUtcNow(LiveCluster.At("2026-04-16T00:00Z") - (Housekeeping.SweepInterval / 2));
        cluster.Writes.Around = write =>
        {
            // Too short a step to start a sweep, so that only the writer itself can remove the row.
            cluster.Clock.Advance(Housekeeping.SweepInterval / 2 - TimeSpan.FromTicks(1));
            cluster.Clock.AdjustTime(LiveCluster.At("2026-04-16T00:00Z"));
            return write();
        };

        await Refused.WithAsync(ErrorCodes.WindowExpired, () => cluster.AddAsync(name, 0, 10, at: "2026-04-13"), "under way");

        Assert.Empty(await cluster.RowsAsync(name));
    }

    [Theory, InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task The_sweep_looks_at_a_counter_only_when_one_of_its_windows_is_due(Setup setup)
    {
        await using var cluster = await clusters.FreshAsync(setup);
        var sweeper = cluster.Services.GetRequiredService<Sweeper>();
        await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => cluster.CreateAsync(KeepsTwoDays)));
        await cluster.CreateAsync(Definitions.Hourly with { KeepDays = 2 });
        await cluster.CreateAsync(Definitions.Daily);
        await sweeper.SweepAsync(default);
        ConcurrentDictionary<string, bool> looked = new();
        cluster.Writes.BeforeDelete = range => Task.FromResult(looked.TryAdd(range.After[..35], true));
        async Task<int> CountersSweptByAsync(string time)
        {
            cluster.Clock.AdjustTime(LiveCluster.At(time));
            await sweeper.SweepAsync(default);
            return looked.Count;
        }

        Assert.Equal(0, await CountersSweptByAsync("2026-04-15T12:59Z"));
        Assert.Equal(1, await CountersSweptByAsync("2026-04-15T23:59Z"));
        Assert.Equal(21, await CountersSweptByAsync("2026-04-16T00:00Z"));
    }

    [Fact]
    public async Task Merges_that_race_expiry_leave_no_row()
    {
        await using var cluster = await clusters.FreshAsync(Setup.Grains);
        string name = await cluster.CreateAsync(Definitions.Hourly with { KeepDays = 2 });
        var merging = Enumerable.Range(0, 8).Select(sender => Task.Run(async () =>
        {
            for (int i = 0; ; i++)
            {
                await cluster.Admin.MergeAsync(name, TestUsers.Bitmap(i, 2), $"r{sender}", LiveCluster.Noon.AddHours(-(i % 40)));
            }
        })).ToArray();
        await Eventually.TrueAsync(async () => (await cluster.RowsAsync(name)).Count > 50, "merges were flowing");

        cluster.Clock.Advance(TimeSpan.FromDays(3));

        await Task.WhenAll(merging.Select(sender => Refused.WithAsync(ErrorCodes.WindowExpired, () => sender)));
        await Eventually.TrueAsync(async () => (await cluster.RowsAsync(name)).Count == 0, "every window was removed");
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task A_sweep_that_read_the_counter_before_it_was_set_to_keep_more_removes_only_what_has_expired_now(Setup setup)
    {
        await using var cluster = await clusters.FreshAsync(setup);
        string name = await cluster.CreateAsync(KeepsTwoDays);
        var asTheSweepReadIt = await cluster.Services.GetRequiredService<CounterDirectory>().GetAsync(CounterName.Parse(name));
        await cluster.Admin.AlterAsync(name, new CounterChange { KeepDays = 400 });
        await cluster.AddAsync(name, 0, 10, at: "2026-01-01");

        await cluster.Services.GetRequiredService<BitmapRemover>().RemoveExpiredAsync(asTheSweepReadIt, default);

        Assert.Equal(TestUsers.Bitmap(0, 10), await cluster.ExportAsync(name));
    }
}
