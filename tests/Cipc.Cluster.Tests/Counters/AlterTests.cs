using System.Text;
using System.Text.Json.Nodes;

namespace Cipc.Cluster.Tests.Counters;

[Collection(nameof(Clusters))]
public sealed class AlterTests(Clusters clusters)
{
    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task Every_definition_that_a_counter_has_had_still_creates_it_and_no_other_does(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        var original = Definitions.Daily with { KeepDays = 30 };
        string name = await cluster.CreateAsync(original);

        await cluster.Admin.AlterAsync(name, new CounterChange { Labels = ["Page"] });
        await cluster.Admin.AlterAsync(name, new CounterChange { Labels = ["campaign", "page"], KeepDays = 400, MaxSeries = 7 });
        var repeated = await cluster.Admin.AlterAsync(name, new CounterChange { Labels = ["campaign"], KeepDays = 400 });

        Assert.Equal(["campaign", "page"], repeated.Labels!);
        Assert.Equal((400, 7, 2), (repeated.KeepDays, repeated.MaxSeries, repeated.History!.Length));
        foreach (var definition in new[] { original, original with { Labels = ["page"] }, repeated })
        {
            Assert.Equivalent(repeated, await cluster.Admin.CreateAsync(name, definition), strict: true);
        }

        Task CreateAsync(CounterDefinition definition) => cluster.Admin.CreateAsync(name, definition);
        await Refused.WithAsync(ErrorCodes.Conflict, () => CreateAsync(original with { KeepDays = 31 }), "31");
        await Refused.WithAsync(ErrorCodes.Conflict, () => CreateAsync(original with { Bits = 9 }), "x 9");
        Assert.Null((await cluster.Admin.AlterAsync(name, new CounterChange { KeepForever = true })).KeepDays);
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task A_change_that_makes_no_sense_is_refused_and_changes_nothing(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string plain = await cluster.CreateAsync(), noised = await cluster.CreateAsync(Definitions.Sealed);
        (string Name, CounterChange Change, string Code)[] cases =
        [
            (plain, new() { Labels = ["page"], KeepDays = 7 }, ErrorCodes.InvalidRequest),
            (plain, new() { Labels = ["page", "region"] }, ErrorCodes.InvalidRequest),
            (plain, new() { Labels = ["9lives"] }, ErrorCodes.InvalidRequest),
            (plain, new() { Labels = [.. "abcdefghi".Select(letter => $"{letter}")] }, ErrorCodes.LimitExceeded),
            (plain, new() { Labels = ["page"], MaxSeries = 0 }, ErrorCodes.InvalidRequest),
            (plain, new() { MaxSeries = 10 }, ErrorCodes.InvalidRequest),
            (noised, new() { KeepDays = 7, KeepForever = true }, ErrorCodes.InvalidRequest),
            (noised, new() { Labels = ["page"] }, ErrorCodes.SealedUnsupported),
            ("absent", new(), ErrorCodes.CounterNotFound),
        ];

        foreach (var (name, change, code) in cases)
        {
            await Refused.WithAsync(code, () => cluster.Admin.AlterAsync(name, change));
        }

        Assert.Null((await cluster.Admin.GetAsync(plain)).History);
        Assert.Null((await cluster.Admin.GetAsync(noised)).History);
    }

    [Fact]
    public async Task An_answer_says_when_it_reaches_back_before_a_label_or_into_windows_that_had_expired()
    {
        await using var cluster = await clusters.FreshAsync(Setup.Http);
        string name = await cluster.CreateAsync(Definitions.Daily with { KeepDays = 2 });
        await cluster.AddAsync(name, 0, 10, at: "2026-04-14");
        await cluster.Admin.AlterAsync(name, new CounterChange { Labels = ["page"], KeepDays = 30 });
        await cluster.AddLabelledAsync(name, 10, 10, ["page=/"], at: "2026-04-16");
        async Task<string> NotesAsync(string selection) =>
            string.Join(' ', (await cluster.Admin.CountAsync(new CountQuery(CounterSelection.Parse(name + selection)))).Notes);

        Assert.Contains("'page' was added", await NotesAsync("{page=/}"), StringComparison.Ordinal);
        Assert.Contains("before 2026-04-13 had expired", await NotesAsync(":2026-04-10.."), StringComparison.Ordinal);
        Assert.Equal("", await NotesAsync("{page=/}:2026-04-16"));
        Assert.Equal("", await NotesAsync(":2026-04-13.."));
    }

    [Fact]
    public async Task Keeping_more_never_shows_a_sealed_counters_window_that_expired_unsealed()
    {
        await using var cluster = await clusters.FreshAsync(Setup.Http);
        string name = await cluster.CreateAsync(Definitions.Sealed with { KeepDays = 2 });
        await cluster.Admin.SealAsync(name);

        await cluster.Admin.AlterAsync(name, new CounterChange { KeepForever = true });

        var count = await cluster.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Day, From = new DateOnly(2026, 4, 10) });
        Assert.Equal(["2026-04-13", "2026-04-14"], count.Groups.Select(group => group.Key));
    }

    [Fact]
    public async Task A_restored_counter_remembers_its_earlier_definitions()
    {
        await using var source = await clusters.FreshAsync(Setup.Http);
        await using var target = await clusters.FreshAsync(Setup.Http);
        string name = await source.CreateAsync(Definitions.Daily);
        var altered = await source.Admin.AlterAsync(name, new CounterChange { Labels = ["page"], KeepDays = 9 });
        using var backup = new MemoryStream();
        await source.Admin.BackupAsync(backup);
        backup.Position = 0;

        await target.Admin.RestoreAsync(backup);

        Assert.Equivalent(altered, await target.Admin.CreateAsync(name, Definitions.Daily), strict: true);
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Members_that_a_later_release_wrote_survive_every_rewrite_of_the_counter(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Daily with { KeepDays = 9 });
        var key = ("key", (object)$"n/{name}");
        async Task<JsonNode> ReadAsync() =>
            JsonNode.Parse((byte[])(await cluster.SqlAsync("SELECT payload FROM cipc_row WHERE grain_key = @key", key))!)!;
        var record = await ReadAsync();
        record["owner"] = "ops";
        record["info"]!["colours"] = new JsonArray("red");
        byte[] payload = Encoding.UTF8.GetBytes(record.ToJsonString());
        await cluster.SqlAsync("UPDATE cipc_row SET payload = @json, version = 1 WHERE grain_key = @key", ("json", payload), key);

        await cluster.AddAsync(name, 0, 1, region: "new-region");
        await cluster.Admin.AlterAsync(name, new CounterChange { KeepForever = true });

        var rewritten = await ReadAsync();
        Assert.Equal(("ops", "red"), ((string?)rewritten["owner"], (string?)rewritten["info"]!["colours"]![0]));
        Assert.Equal(("new-region", null), ((string?)rewritten["info"]!["knownRegions"]![0], rewritten["info"]!["keepDays"]));
    }

    [Fact]
    public async Task A_counter_that_takes_the_bitmaps_of_one_with_a_later_label_says_when_that_was_added()
    {
        await using var source = await clusters.FreshAsync(Setup.Http);
        await using var target = await clusters.FreshAsync(Setup.Grains);
        string name = await source.CreateAsync(Definitions.Daily);
        await source.AddAsync(name, 0, 10, at: "2026-04-01");
        await source.Admin.AlterAsync(name, new CounterChange { Labels = ["page"] });
        var definition = Definitions.Daily with { Labels = ["page", "country"] };
        await target.Admin.CreateAsync(name, definition);

        await target.Admin.SyncFromAsync(source.Admin);
        await target.Admin.SyncFromAsync(source.Admin);

        var byPage = await target.Admin.CountAsync(new CountQuery(name) { Dimensions = ["page"] });
        var byCountry = await target.Admin.CountAsync(new CountQuery(name) { Dimensions = ["country"] });
        Assert.Contains("'page' was added", Assert.Single(byPage.Notes), StringComparison.Ordinal);
        Assert.Empty(byCountry.Notes);
        Assert.Single((await target.Admin.CreateAsync(name, definition)).History!);
    }
}
