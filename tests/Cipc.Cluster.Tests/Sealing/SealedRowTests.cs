using Cipc.Silo.Storage;
using Microsoft.Data.Sqlite;

namespace Cipc.Cluster.Tests.Sealing;

/// <summary>What the database shows about sealed rows, and how they meet deletions and merges.</summary>
[Collection(nameof(Clusters))]
public sealed class SealedRowTests(Clusters clusters)
{
    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Nothing_about_a_sealed_row_but_its_bits_depends_on_whether_it_had_users(Setup setup)
    {
        // PostgreSQL's ctid is a row's page and place, and xmin and cmin are the transaction and statement that wrote it.
        string sql = setup == Setup.Postgres
            ? "SELECT concat_ws(' ', ctid, cmin, xmin = (SELECT xmin FROM cipc_sealed LIMIT 1), substr(grain_key, 36)) " +
                "FROM cipc_sealed ORDER BY ctid"
            : "SELECT rowid || ' ' || substr(grain_key, 36) FROM cipc_sealed ORDER BY rowid";
        List<List<string>> layouts = [];
        foreach (string[] visited in new string[][] { [], ["2026-04-13", "2026-04-11"] })
        {
            await using var cluster = await clusters.FreshAsync(setup);
            string name = await cluster.CreateAsync(Definitions.Sealed);
            foreach (string day in visited)
            {
                await cluster.AddAsync(name, 0, 1, "us", day);
            }

            await cluster.Admin.SealAsync(name);

            layouts.Add(await cluster.ListAsync(sql, row => row.GetString(0)));
            Assert.Equal(0L, await cluster.SqlAsync("SELECT count(*) FROM cipc_row WHERE state_name <> 'counter'"));
        }

        Assert.Equal(10, layouts[0].Count);
        Assert.Equal(layouts[0], layouts[1]);
    }

    [Fact]
    public async Task The_migration_puts_the_sealed_rows_of_version_1_in_the_order_of_their_keys()
    {
        using var folder = new TempFolder();
        File.Copy(Repository.PathOf("tests/fixtures/v1/cipc.db"), folder[SqliteDatabase.FileName]);
        await using (var version1 = new SqliteConnection($"Data Source={folder[SqliteDatabase.FileName]};Pooling=false"))
        {
            // Windows that were sealed empty got their rows last, though their keys come first.
            await version1.OpenAsync();
            await using var add = version1.CreateCommand();
            add.CommandText = """
                INSERT INTO cipc_row (state_name, grain_key, version, owner_id, payload)
                SELECT state_name, replace(grain_key, '20260328', '20260301'), 5, owner_id, payload FROM cipc_row
                WHERE substr(payload, 6, 1) = x'02'
                """;
            await add.ExecuteNonQueryAsync();
        }

        using var database = Database.Create(folder.Path, null);
        await database.MigrateAsync(default);

        var query = new SqlStatement("SELECT rowid, grain_key FROM cipc_sealed ORDER BY grain_key");
        var rows = await database.ListAsync(query, row => (Rowid: row.GetInt32(0), Key: row.GetString(1)), default);
        Assert.Contains("20260301", rows[0].Key, StringComparison.Ordinal);
        Assert.Equal(Enumerable.Range(1, rows.Count), rows.Select(row => row.Rowid));
        await Assert.ThrowsAsync<SqliteException>(() => database.ValueAsync(new("SELECT rowid FROM cipc_row"), default));
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task An_open_window_can_be_deleted_and_filled_again_and_a_sealed_one_cannot(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Sealed);
        await cluster.AddAsync(name, 0, 500, "eu", "2026-04-13");
        await cluster.AddAsync(name, 0, 500, "us", "2026-04-13");
        await cluster.Admin.SealAsync(name, new DateOnly(2026, 4, 11));
        Task DeleteAsync(string selection) => cluster.Admin.DeleteAsync(CounterSelection.Parse(name + selection));

        await Refused.WithAsync(ErrorCodes.SealedUnsupported, () => DeleteAsync("@us"), "2026-04-11", "Nothing was deleted");
        await DeleteAsync("@eu:2026-04-12..");
        await cluster.AddAsync(name, 500, 10, "eu", "2026-04-13");

        var rows = await cluster.RowsAsync(name);
        Assert.Equal([TestUsers.Bitmap(500, 10).Bytes, TestUsers.Bitmap(0, 500).Bytes], rows.Skip(4).Select(row => row.Payload));
        Assert.Equal(["eu", "us"], (await cluster.Admin.GetAsync(name)).KnownRegions);
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task First_merges_and_deletions_that_race_the_sealer_leave_no_open_row_and_lose_no_acknowledged_user(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string[] regions = [.. Enumerable.Range(0, 12).Select(region => $"r{region:00}")];

        // At this epsilon and shape, about one bitmap in a million gets a flip.
        var shape = new BitmapShape(16, 32);
        var definition = Definitions.Of(shape) with { Epsilon = 20, Regions = regions };
        for (int round = 0; round < 15; round++)
        {
            string name = await cluster.CreateAsync(definition);
            await cluster.AddAsync(name, 0, 20, regions[0]);
            Task<Exception?> StartAsync(Func<Task> call) => Record.ExceptionAsync(() => Task.Run(call));

            var early = regions[1..6].Select(region => StartAsync(() => cluster.AddAsync(name, 0, 20, region))).ToArray();
            var sealing = cluster.Admin.SealAsync(name);
            var deletion = StartAsync(() => cluster.Admin.DeleteAsync(CounterSelection.Parse($"{name}@{regions[0]}")));
            var late = regions[6..].Select(region => StartAsync(() => cluster.AddAsync(name, 0, 20, region))).ToArray();
            await sealing;
            var errors = await Task.WhenAll([.. early, .. late]);
            bool wasDeleted = await deletion is null;

            var rows = await cluster.RowsAsync(name);
            bool[] hasUsers = [.. rows.Select(row => CipcBitmap.Parse(row.Payload).ToPlanes().Words.ContainsAnyExcept(0UL))];
            Assert.All(errors.OfType<CipcException>(), error => Assert.Equal(ErrorCodes.WindowSealed, error.Code));
            Assert.Equal(regions.Length, rows.Count);
            Assert.Equal(errors.Select(error => error is null), hasUsers[1..]);
            Assert.False(wasDeleted && hasUsers[0]);
        }
    }
}
