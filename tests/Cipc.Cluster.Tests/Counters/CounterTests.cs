using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Cluster.Tests.Counters;

[Collection(nameof(Clusters))]
public sealed class CounterTests(Clusters clusters)
{
    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task Creating_again_succeeds_with_the_same_definition_and_conflicts_with_another(Setup setup)
    {
        var admin = (await clusters.SharedAsync(setup)).Admin;
        var definition = Definitions.Daily with { TimeZone = "europe/stockholm", KeepDays = 30 };

        var created = await admin.CreateAsync("Twice", definition);
        var again = await admin.CreateAsync("twice", definition);

        Assert.Equal(
            ("twice", "Europe/Stockholm", 8192, 32, 30),
            (created.Name, created.TimeZone, created.Bitmaps, created.Bits, created.KeepDays));
        Assert.Equivalent(created, again, strict: true);
        await Refused.WithAsync(
            ErrorCodes.Conflict, () => admin.CreateAsync("twice", definition with { Bits = 24 }), "8192 x 32", "8192 x 24");
        Assert.Equal(32, (await admin.GetAsync("twice")).Bits);
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task A_definition_that_makes_no_sense_is_refused_and_creates_nothing(Setup setup)
    {
        var admin = (await clusters.SharedAsync(setup)).Admin;
        (CounterDefinition Definition, string Word)[] cases =
        [
            (Definitions.Plain with { Bitmaps = 1000 }, "power of two"),
            (Definitions.Plain with { Bits = 49 }, "49"),
            (Definitions.Plain with { KeepDays = 7 }, "has none"),
            (Definitions.Daily with { KeepDays = 0 }, "keepDays"),
            (Definitions.Daily with { TimeZone = "Mars/Olympus" }, "IANA"),
            (Definitions.Daily with { Regions = ["eu"] }, "epsilon"),
            (Definitions.Sealed with { Epsilon = 0 }, "epsilon"),
            (Definitions.Sealed with { Epsilon = double.NaN }, "epsilon"),
            (Definitions.Sealed with { SealAfter = "soon" }, "sealAfter"),
            (Definitions.Plain with { KeyId = TestUsers.KeyHex }, "Never send the key"),
        ];
        foreach (var (definition, word) in cases)
        {
            var error =
                await Refused.WithAsync(ErrorCodes.InvalidRequest, () => admin.CreateAsync("senseless", definition), word);
            Assert.DoesNotContain(TestUsers.KeyHex, error.Message, StringComparison.Ordinal);
        }

        await Refused.WithAsync(
            ErrorCodes.LimitExceeded, () => admin.CreateAsync(new string('a', 129), Definitions.Plain), "129", "128");
        await Refused.WithAsync(
            ErrorCodes.InvalidRequest, () => admin.CreateAsync("../status", Definitions.Plain), "Character 1");
        await Refused.WithAsync(ErrorCodes.CounterNotFound, () => admin.GetAsync("senseless"), "'senseless'", "window");
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task The_list_is_sorted_paged_and_searched_literally(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string[] names = ["listed-b", "listed.a", "listed0", "listed_c", "listedxc"];
        await Task.WhenAll(names.Select(name => cluster.Admin.CreateAsync(name, Definitions.Plain)));
        var api = cluster.Services.GetRequiredService<ICipcApi>();

        var first = await api.ListAsync(new ListQuery { Search = "LISTED", Limit = 3 });
        var second = await api.ListAsync(new ListQuery { Search = "listed", Limit = 3, After = first.Next });

        Assert.Equal(names, first.Counters.Concat(second.Counters).Select(counter => counter.Name));
        Assert.Null(second.Next);
        Assert.Equal(["listed_c"], await cluster.Admin.ListAsync("ted_").Select(counter => counter.Name).ToArrayAsync());
        Assert.Empty(await cluster.Admin.ListAsync("%' OR 1=1 --").ToArrayAsync());
        Assert.Empty(await cluster.Admin.ListAsync("n/").ToArrayAsync());
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task Deleting_a_region_or_range_removes_only_its_rows(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Daily);
        for (int day = 1; day <= 3; day++)
        {
            await cluster.AddAsync(name, 100 * day, 100, "eu", $"2026-04-0{day}");
            await cluster.AddAsync(name, 1000 * day, 100, "us", $"2026-04-0{day}");
        }

        await cluster.Admin.DeleteAsync(CounterSelection.Parse($"{name}@us"));
        await cluster.Admin.DeleteAsync(CounterSelection.Parse($"{name}:2026-04-02"));

        Assert.Equal(["20260401/eu", "20260403/eu"], (await cluster.RowsAsync(name)).Select(row => row.Key[35..]));
        Assert.Equal(["eu"], (await cluster.Admin.GetAsync(name)).KnownRegions);

        // The grain must not take the same bits for stored ones.
        await cluster.AddAsync(name, 200, 100, "eu", "2026-04-02");
        Assert.Equal(TestUsers.Bitmap(100, 300), await cluster.ExportAsync(name));
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task A_counter_made_again_starts_empty_and_takes_the_same_users(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => cluster.AddAsync(name, 0, 100)));

        await cluster.Admin.DeleteAsync(new CounterSelection(name));
        await Refused.WithAsync(ErrorCodes.CounterNotFound, () => cluster.AddAsync(name, 0, 100));
        await cluster.Admin.CreateAsync(name, Definitions.Plain);

        Assert.Equal(0, (await cluster.Admin.CountAsync(new CountQuery(name))).Estimate);
        await cluster.AddAsync(name, 0, 100);
        Assert.Equal(TestUsers.Bitmap(0, 100), await cluster.ExportAsync(name));
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task A_deleted_counter_leaves_no_row_while_merges_race_the_deletion(Setup setup)
    {
        await using var cluster = await clusters.FreshAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Hourly);
        int merged = 0;
        var merging = Enumerable.Range(0, 8).Select(sender => Task.Run(async () =>
        {
            for (int hour = 0; ; hour++)
            {
                var error = await Record.ExceptionAsync(
                    () => cluster.Admin.MergeAsync(
                        name, TestUsers.Bitmap(hour, 3), $"r{sender}", LiveCluster.Noon.AddHours(-hour)));
                Interlocked.Increment(ref merged);
                if (error is not (null or CipcException { IsTransient: true }))
                {
                    return Assert.IsType<CipcException>(error).Code;
                }
            }
        })).ToArray();

        await Eventually.TrueAsync(() => Volatile.Read(ref merged) > 40, "merges were flowing");
        await cluster.Admin.DeleteAsync(new CounterSelection(name));

        Assert.All(await Task.WhenAll(merging), code => Assert.Equal(ErrorCodes.CounterNotFound, code));
        Assert.Equal(0, await cluster.CountRowsAsync());
    }

    [PostgresFact]
    public async Task A_first_write_that_stalls_past_a_deletion_leaves_no_row_of_the_old_counter()
    {
        await using var cluster = await clusters.FreshAsync(Setup.Postgres);
        string name = await cluster.CreateAsync();
        TaskCompletionSource stalled = new(), release = new();
        cluster.Writes.Around = async write =>
        {
            stalled.TrySetResult();
            await release.Task;
            await write();
        };

        var merge = cluster.AddAsync(name, 0, 100);
        await stalled.Task;
        await cluster.Admin.DeleteAsync(new CounterSelection(name));
        await cluster.Admin.CreateAsync(name, Definitions.Plain);
        release.SetResult();

        // The merge is checked again, as if it had just arrived, and its acknowledgement is for the new counter.
        await merge;
        Assert.Equal(TestUsers.Bitmap(0, 100).Bytes, Assert.Single(await cluster.RowsAsync(name)).Payload);
        Assert.Equal(2, await cluster.CountRowsAsync());
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Bits_of_a_deleted_range_never_come_back_with_the_merges_that_race_it(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Daily);
        var range = CounterSelection.Parse($"{name}:2026-04-01");
        for (int round = 0; round < 10; round++)
        {
            await cluster.AddAsync(name, 1000, 500, at: "2026-04-01");

            await Task.WhenAll(
                Enumerable.Range(0, 9).Select(
                    i => i == 4 ? cluster.Admin.DeleteAsync(range) : cluster.AddAsync(name, i, 1, at: "2026-04-01")));

            Assert.Equal(TestUsers.Bitmap(0, 9), CipcBitmap.Union(TestUsers.Bitmap(0, 9), await cluster.ExportAsync(name)));
        }

        await cluster.Admin.DeleteAsync(range);
        Assert.Empty(await cluster.RowsAsync(name));
    }
}
