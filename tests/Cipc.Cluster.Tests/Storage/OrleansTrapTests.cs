using System.Text;
using Cipc.Grains.Counters;
using Cipc.Grains.Storage;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace Cipc.Cluster.Tests.Storage;

/// <summary>Ways in which Orleans' ADO.NET storage, used as it comes, would corrupt counts.</summary>
[Collection(nameof(Clusters))]
public sealed class OrleansTrapTests(Clusters clusters)
{
    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Names_that_parse_as_one_number_or_guid_keep_their_own_rows(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string[] names =
            ["cafe", "0cafe", "2024", "02024", "0f8fad5bd9cb469fa16570867728950e", "0f8fad5b-d9cb-469f-a165-70867728950e"];
        foreach (var (i, name) in names.Index())
        {
            await cluster.Admin.CreateAsync(name, Definitions.Plain with { Bits = 20 + i });
            await cluster.AddAsync(name, 0, i + 1, region: name);
        }

        foreach (var (i, name) in names.Index())
        {
            Assert.Equal(
                TestUsers.Bitmap(0, i + 1, new BitmapShape(8192, 20 + i)).Bytes,
                Assert.Single(await cluster.RowsAsync(name)).Payload);
        }
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Of_overlapping_writes_from_one_version_exactly_one_wins(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        var counter = await cluster.Services.GetRequiredService<CounterDirectory>().GetAsync(CounterName.Parse(name));
        string key = RowKeys.Bitmap(counter.Id, "all", "eu");
        var store = cluster.Services.GetRequiredService<IRowStore>();
        int? version = null;
        for (int round = 0; round < 3; round++)
        {
            var writes = Enumerable.Range(1, 8)
                .Select(i => new RowWrite(RowKind.Bitmap, key, version, TestUsers.Bitmap(round, i).Bytes, counter.Version))
                .ToArray();

            // Two share each commit, and the commits race.
            bool[][] stored = await Task.WhenAll(writes.Chunk(2).Select(pair => Task.Run(() => store.WriteAsync(pair))));

            var winner = Assert.Single(writes.Where((_, i) => stored[i / 2][i % 2]));
            Assert.Equal(winner.Payload, Assert.Single(await cluster.RowsAsync(name)).Payload);
            version = winner.NewVersion;
        }
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Of_overlapping_writes_of_a_definition_exactly_one_wins(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        var id = GrainId.Create("cipc.counter", "n/contended");
        var storage = cluster.Services.GetRequiredKeyedService<IGrainStorage>(DefinitionStorage.Provider);
        var record = CounterRecord.New(new CounterInfo { Name = "contended", KeyId = Definitions.Plain.KeyId });
        string? version = null;
        for (int round = 0; round < 3; round++)
        {
            var states = Enumerable.Range(1, 8)
                .Select(bits => record with { Info = record.Info with { Bits = bits } })
                .Select(changed => new GrainState<RowBytes>(new() { Bytes = changed.Encode() }, version))
                .ToArray();
            var writes = states.Select(state => Task.Run(() => storage.WriteStateAsync("counter", id, state)));
            var errors = await Task.WhenAll(writes.Select(write => Record.ExceptionAsync(() => write)));

            var winner = Assert.Single(states.Where((_, i) => errors[i] is null));
            Assert.Equal(7, errors.OfType<InconsistentStateException>().Count());
            Assert.Equal(Array.IndexOf(states, winner) + 1, (await cluster.Admin.GetAsync("contended")).Bits);
            version = winner.ETag;
        }
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task A_write_that_the_database_fails_is_a_transient_error_and_its_retry_is_stored(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        await cluster.AddAsync(name, 0, 10);
        bool postgres = setup == Setup.Postgres;
        await cluster.SqlAsync(postgres
            ? "ALTER TABLE cipc.cipc_row ADD CONSTRAINT broken_disk CHECK (false) NOT VALID"
            : "CREATE TRIGGER broken_disk BEFORE UPDATE ON cipc_row BEGIN SELECT RAISE(ABORT, 'broken_disk'); END");

        var error = await Record.ExceptionAsync(() => cluster.AddAsync(name, 10, 10));
        var meanwhile = await cluster.ExportAsync(name);
        await cluster.SqlAsync(postgres ? "ALTER TABLE cipc.cipc_row DROP CONSTRAINT broken_disk" : "DROP TRIGGER broken_disk");
        await cluster.AddAsync(name, 10, 10);

        Assert.Equal(ErrorCodes.Unavailable, Assert.IsType<CipcException>(error).Code);
        Assert.Contains("database", error.Message, StringComparison.Ordinal);
        Assert.Equal(TestUsers.Bitmap(0, 10), meanwhile);
        Assert.Equal(TestUsers.Bitmap(0, 20).Bytes, Assert.Single(await cluster.RowsAsync(name)).Payload);
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task After_a_write_whose_reply_was_lost_the_next_merge_keeps_its_bits(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        cluster.Writes.Around = async write =>
        {
            await write();
            throw new TimeoutException();
        };
        await Refused.WithAsync(ErrorCodes.Unavailable, () => cluster.AddAsync(name, 0, 10));
        cluster.Writes.Around = null;

        await cluster.AddAsync(name, 10, 10);

        Assert.Equal(TestUsers.Bitmap(0, 20).Bytes, Assert.Single(await cluster.RowsAsync(name)).Payload);
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task What_a_second_activation_wrote_is_read_and_ORed_rather_than_overwritten(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        await cluster.AddAsync(name, 0, 10);
        string key = (await cluster.RowsAsync(name))[0].Key;
        Task WriteBehindItsBackAsync(int users) => cluster.SqlAsync(
            "UPDATE cipc_row SET payload = @bits, version = @users WHERE grain_key = @key",
            ("bits", TestUsers.Bitmap(0, users).Bytes),
            ("users", users),
            ("key", key));

        await WriteBehindItsBackAsync(20);
        await cluster.AddAsync(name, 20, 10);
        Assert.Equal(TestUsers.Bitmap(0, 30).Bytes, (await cluster.RowsAsync(name))[0].Payload);

        await WriteBehindItsBackAsync(40);
        Assert.Equal(TestUsers.Bitmap(0, 40), await cluster.ExportAsync(name));
    }

    [PostgresFact]
    public async Task A_grain_keeps_one_write_in_flight()
    {
        var cluster = await clusters.SharedAsync(Setup.Postgres);
        string name = await cluster.CreateAsync();
        int inFlight = 0, overlaps = 0;
        cluster.Writes.Around = async write =>
        {
            Interlocked.Add(ref overlaps, Interlocked.Increment(ref inFlight) - 1);
            await Task.Delay(5);
            await write();
            Interlocked.Decrement(ref inFlight);
        };

        await Parallel.ForAsync(
            0, 200, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (i, _) => await cluster.AddAsync(name, 5 * i, 5));

        Assert.Equal(0, overlaps);
        Assert.Equal(TestUsers.Bitmap(0, 1000), await cluster.ExportAsync(name));
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Every_write_draws_a_new_version_so_none_runs_out_or_comes_again(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        await cluster.AddAsync(name, 0, 10);
        var key = ("key", (object)(await cluster.RowsAsync(name))[0].Key);
        await cluster.SqlAsync("UPDATE cipc_row SET version = 2147483647 WHERE grain_key = @key", key);

        List<long> versions = [];
        foreach (int first in new[] { 10, 20, 20, 20 })
        {
            await cluster.AddAsync(name, first, 10);
            const string sql = "SELECT version FROM cipc_row WHERE grain_key = @key";
            versions.AddRange(await cluster.ListAsync(sql, row => row.GetInt64(0), key));
        }

        Assert.All(versions, version => Assert.InRange(version, 0, int.MaxValue));
        Assert.DoesNotContain(versions.Zip(versions.Skip(1)), pair => pair.Second - pair.First is 0 or 1);
        Assert.Equal(TestUsers.Bitmap(0, 30), await cluster.ExportAsync(name));
    }

    [Theory, InlineData(Setup.Grains), PostgresData(Setup.Postgres)]
    public async Task Each_grain_type_has_its_own_state_name_and_stores_raw_bytes_until_its_row_is_deleted(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        await cluster.AddAsync(name, 0, 10);
        var id = ("id", (object)await cluster.IdOfAsync(name));
        Task<List<(string State, byte[] Payload)>> RowsAsync() => cluster.ListAsync(
            "SELECT state_name, payload FROM cipc_row WHERE @id IN (counter_id, substr(grain_key, 3, 32)) ORDER BY state_name",
            row => (row.GetString(0), row.GetFieldValue<byte[]>(1)),
            id);

        var rows = await RowsAsync();
        await cluster.Admin.DeleteAsync(new CounterSelection(name) { Regions = ["default"] });
        var afterClear = await RowsAsync();
        await cluster.Admin.DeleteAsync(new CounterSelection(name));

        Assert.Equal(["bitmap", "counter"], rows.Select(row => row.State));
        Assert.Equal(TestUsers.Bitmap(0, 10).ToBytes(), rows[0].Payload);
        Assert.DoesNotMatch(@"Cipc\.|\$type", Encoding.UTF8.GetString(rows[1].Payload));
        Assert.Equal("counter", Assert.Single(afterClear).State);
        Assert.Empty(await RowsAsync());
    }

    [Fact]
    public async Task A_damaged_row_is_never_overwritten_and_its_edge_is_told_to_keep_its_bits()
    {
        var cluster = await clusters.SharedAsync(Setup.Grains);
        string name = await cluster.CreateAsync();
        await cluster.AddAsync(name, 0, 10);
        byte[] damaged = TestUsers.Bitmap(0, 10).ToBytes()[..^1];
        await cluster.SqlAsync(
            "UPDATE cipc_row SET payload = @bits, version = 7 WHERE grain_key = @key",
            ("bits", damaged),
            ("key", (await cluster.RowsAsync(name))[0].Key));

        await Refused.WithAsync(ErrorCodes.Unavailable, () => cluster.AddAsync(name, 10, 10));

        Assert.Equal(damaged, (await cluster.RowsAsync(name))[0].Payload);
        await cluster.Admin.DeleteAsync(new CounterSelection(name) { Regions = ["default"] });
        Assert.Empty(await cluster.RowsAsync(name));
    }
}
