namespace Cipc.Cluster.Tests.Sealing;

[Collection(nameof(Clusters))]
public sealed class SealingTests(Clusters clusters)
{
    private static readonly DateOnly April11 = new(2026, 4, 11);

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task Only_sealed_windows_are_answered_and_their_rows_hold_only_noise(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Sealed);
        await cluster.AddAsync(name, 0, 50_000, "eu", "2026-04-10");
        await cluster.AddAsync(name, 50_000, 50_000, "us", "2026-04-12");
        var query = new CountQuery(name) { By = GroupBy.Day };

        var before = await cluster.Admin.CountAsync(query);
        await Refused.WithAsync(ErrorCodes.SealedUnsupported, () => cluster.ExportAsync($"{name}@eu:2026-04-10"), "Open windows");
        await cluster.Admin.SealAsync(name, April11);
        var after = await cluster.Admin.CountAsync(query);

        Assert.Equal((0, 0, 6), (before.Estimate, before.Groups.Length, before.Pending.Length));
        Assert.Equal(["2026-04-10", "2026-04-11"], after.Groups.Select(group => group.Key));
        Assert.Equal(["2026-04-12", "2026-04-13", "2026-04-14", "2026-04-15"], after.Pending);
        Assert.Contains(after.Notes, note => note.Contains("k·epsilon: 16", StringComparison.Ordinal));

        // The noise comes from the system and cannot be seeded, so this allows some ten standard errors.
        Assert.InRange(after.Estimate!.Value, 45_000, 55_000);
        var rows = await cluster.RowsAsync(name);
        Assert.Equal(
            [("20260410/eu", 4), ("20260410/us", 4), ("20260411/eu", 4), ("20260411/us", 4), ("20260412/us", (double?)null)],
            rows.Select(row => (row.Key[35..], CipcBitmap.Parse(row.Payload).Epsilon)));
        Assert.Equal(rows[0].Payload, (await cluster.ExportAsync($"{name}@eu:2026-04-10")).ToBytes());
        Assert.Equal(4, rows.Take(4).DistinctBy(row => Convert.ToHexString(row.Payload)).Count());
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task What_a_sealed_counter_cannot_do_is_refused(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        var admin = cluster.Admin;
        string name = await cluster.CreateAsync(Definitions.Sealed), plain = await cluster.CreateAsync(Definitions.Daily);
        await admin.SealAsync(name, April11);
        (string Code, Func<Task> Call)[] cases =
        [
            (ErrorCodes.WindowSealed, () => cluster.AddAsync(name, 0, 10, "eu", "2026-04-11")),
            (ErrorCodes.WindowSealed, () => cluster.AddAsync(name, 0, 10, "eu", "2026-04-09")),
            (ErrorCodes.WindowSealed, () => cluster.AddAsync(name, 0, 10, "asia", "2026-04-14")),
            (ErrorCodes.SealedUnsupported, () => cluster.ExportAsync(name)),
            (ErrorCodes.SealedUnsupported, () => admin.OverlapAsync(new(plain), new(name))),
            (ErrorCodes.SealedUnsupported, () => admin.RetentionAsync(new RetentionQuery(name))),
            (ErrorCodes.SealedUnsupported, () => admin.CountAsync(new CountQuery(name) { Rolling = "7d" })),
            (ErrorCodes.SealedUnsupported, () => admin.CountAsync(new CountQuery(plain, name))),
            (ErrorCodes.SealedUnsupported, () => admin.CountAsync(new CountQuery(name) { Estimator = Estimator.Cipc })),
            (ErrorCodes.SealedUnsupported, () => admin.DeleteAsync(CounterSelection.Parse($"{name}:2026-04-11"))),
            (ErrorCodes.InvalidRequest, () => admin.SealAsync(name, new DateOnly(2026, 4, 15))),
            (ErrorCodes.InvalidRequest, () => admin.SealAsync(plain)),
            (
                ErrorCodes.LimitExceeded,
                () => cluster.CreateAsync(Definitions.Hourly with { Epsilon = 1, From = new DateOnly(1990, 1, 1) })),
        ];

        foreach (var (code, call) in cases)
        {
            await Refused.WithAsync(code, call);
        }

        Assert.Equal(4, (await cluster.RowsAsync(name)).Count);
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Racing_sealers_lost_replies_and_a_restart_draw_noise_once(Setup setup)
    {
        await using var cluster = await clusters.FreshAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Sealed);
        await cluster.AddAsync(name, 0, 1000, "eu", "2026-04-10");
        cluster.Writes.Around = _ => throw new TimeoutException();
        await Refused.WithAsync(ErrorCodes.Unavailable, () => cluster.Admin.SealAsync(name));
        Assert.Empty((await cluster.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Day })).Groups);
        cluster.Writes.Around = async write =>
        {
            await write();
            throw new TimeoutException();
        };
        await Refused.WithAsync(ErrorCodes.Unavailable, () => cluster.Admin.SealAsync(name, April11));
        var beforeTheRace = await cluster.RowsAsync(name);

        cluster.Writes.Around = null;
        await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => cluster.Admin.SealAsync(name)));
        var first = await cluster.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Day });
        await cluster.StopAsync();
        await cluster.ResumeAsync();
        await cluster.Admin.SealAsync(name);

        var rows = await cluster.RowsAsync(name);
        Assert.Equal((2 * 2, 5 * 2), (beforeTheRace.Count, rows.Count));
        Assert.Equal(beforeTheRace.Select(row => row.Payload), rows.Take(4).Select(row => row.Payload));
        Assert.Equivalent(first, await cluster.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Day }), strict: true);
    }

    [Fact]
    public async Task A_merge_that_races_sealing_is_either_in_the_sealed_bitmap_or_refused()
    {
        var cluster = await clusters.SharedAsync(Setup.Grains);

        // At this epsilon about one bitmap in 15,000 gets a flip, and then at one bit.
        var shape = new BitmapShape(1024, 32);
        string name = await cluster.CreateAsync(Definitions.Of(shape) with { Epsilon = 20 });
        var sealing = Task.CompletedTask;
        int acknowledged = 0;
        for (Exception? error = null; error is null; acknowledged += error is null ? 10 : 0)
        {
            sealing = acknowledged == 50 ? cluster.Admin.SealAsync(name) : sealing;
            error = await Record.ExceptionAsync(() => cluster.AddAsync(name, acknowledged, 10));
            Assert.True(error is null or CipcException { Code: ErrorCodes.WindowSealed });
        }

        await sealing;
        var differing = (await cluster.ExportAsync(name))
            .ToPlanes().Words.ToArray()
            .Zip(TestUsers.Bitmap(0, acknowledged, shape).ToPlanes().Words.ToArray());
        Assert.InRange(differing.Sum(pair => (int)ulong.PopCount(pair.First ^ pair.Second)), 0, 1);
    }

    [Fact]
    public async Task Windows_seal_themselves_a_day_after_their_end_with_nobody_asking()
    {
        await using var cluster = await clusters.FreshAsync(Setup.Grains);
        var definition = Definitions.Daily with { Epsilon = 1, Regions = ["eu", "us"] };
        string name = await cluster.CreateAsync(definition);
        await cluster.AddAsync(name, 0, 100, "eu");

        cluster.Clock.SetUtcNow(LiveCluster.At("2026-04-16T23:59Z"));
        await cluster.AddAsync(name, 100, 100, "eu", "2026-04-15");
        Assert.Equal(["2026-04-15", "2026-04-16"], (await cluster.Admin.CountAsync(new CountQuery(name))).Pending);
        cluster.Clock.SetUtcNow(LiveCluster.At("2026-04-17T00:01Z"));

        await Eventually.TrueAsync(
            async () => (await cluster.RowsAsync(name)).Count(row => CipcBitmap.Parse(row.Payload).Epsilon == 1) == 2,
            "both regions were sealed");
        Assert.Equal(new DateOnly(2026, 4, 15), (await cluster.Admin.CreateAsync(name, definition)).From);
        Assert.Empty((await cluster.Admin.StatusAsync()).Regions);
    }

    [Fact]
    public async Task Where_noise_swamps_the_answer_the_output_says_so()
    {
        var cluster = await clusters.SharedAsync(Setup.Grains);
        string name = await cluster.CreateAsync(Definitions.Sealed with { Epsilon = 0.05 });
        await cluster.AddAsync(name, 0, 20, "eu", "2026-04-10");
        await cluster.Admin.SealAsync(name);

        var count = await cluster.Admin.CountAsync(new CountQuery(name));
        var privacy = await cluster.Admin.PrivacyAsync(new CounterSelection(name));

        Assert.Contains(count.Notes, note => note.StartsWith("Noise swamps", StringComparison.Ordinal));
        Assert.Equal((0.05, null), (privacy.Epsilon, privacy.Cover));
    }

    [Fact]
    public async Task Noise_is_shown_only_once_its_commit_is_confirmed()
    {
        await using var cluster = await clusters.FreshAsync(Setup.Http);
        string name = await cluster.CreateAsync(Definitions.Sealed), plain = await cluster.CreateAsync();
        await cluster.Admin.SealAsync(name, April11);
        var oneWindow = CounterSelection.Parse($"{name}@eu:2026-04-10");

        cluster.Writes.FailsToConfirm = true;

        await Refused.WithAsync(ErrorCodes.Unavailable, () => cluster.Api.CountAsync(new CountQuery(name)));
        await Refused.WithAsync(ErrorCodes.Unavailable, () => cluster.Api.ExportAsync(oneWindow));
        await Refused.WithAsync(ErrorCodes.Unavailable, () => cluster.Api.BackupAsync(name, after: null));
        await Refused.WithAsync(ErrorCodes.Unavailable, () => cluster.Api.QueryAsync(new BackupQuery { Selection = new(name) }));
        Assert.Equal(0, (await cluster.Api.CountAsync(new CountQuery(plain))).Estimate);
    }
}
