using Cipc.Client;
using Cipc.Testing;
using Npgsql;

namespace Cipc.Bench.Workloads;

/// <summary>
/// Sixteen callers, each waiting for its merge of 100 new users to be committed by the same PostgreSQL before it sends the
/// next. Partial sketches are made before the clock starts, except by the edge, which hashes as it goes.
/// </summary>
internal static class DurableMerges
{
    private const int Callers = 16;
    private const int Merges = 20_000;
    private const int UsersPerMerge = 100;
    private const int WarmUps = 1;
    private const int Rounds = 3;

    public static async Task RunAsync(Lab lab)
    {
        await using var silo = await lab.StartSiloAsync();
        await using var grains = new CipcAdmin(new CipcConnectionOptions { Servers = { silo.Gateway } });
        await using var postgres = NpgsqlDataSource.Create($"{silo.Database};Max Auto Prepare=8;No Reset On Close=true");

        // Dense registers do not compress well enough to repay the attempt.
        await RunAsync(
            postgres,
            "CREATE EXTENSION hll; CREATE TABLE counters (id integer PRIMARY KEY, users hll(14)); " +
            "ALTER TABLE counters ALTER users SET STORAGE EXTERNAL");
        var batches = Users.Uuids(Merges * UsersPerMerge).Chunk(UsersPerMerge).ToArray();
        var bitmaps = Array.ConvertAll(batches, Users.Bitmap);
        var sketches = new byte[Merges][];
        await CallersAsync(
            async i => sketches[i] = (byte[])(await RunAsync(
                postgres, "SELECT hll_send(hll_add_agg(hll_hash_text(u), 14)) FROM unnest($1) AS u", [batches[i]]))!);

        await using var edge = new CipcEdge(new CipcEdgeOptions { Key = TestUsers.Key, Servers = { silo.Url } });
        (string Name, Func<string, int, Task> MergeAsync)[] ways =
        [
            ("a request each", (name, i) => silo.Admin.MergeAsync(name, bitmaps[i])),
            ("a grain call each", (name, i) => grains.MergeAsync(name, bitmaps[i])),
            ("sharing an edge", (name, i) =>
            {
                edge.Counter(name).AddRange(batches[i]);
                return edge.FlushAsync();
            }),
        ];
        foreach (var (counters, target) in new[] { (1, 20), (1000, 2) })
        {
            var ours = ways.Select(way => (Func<Task<double>>)(() => OursAsync(silo, counters, bitmaps, way.MergeAsync)));
            double[] seconds =
                await Report.MediansAsync(WarmUps, Rounds, [.. ours, () => TheirsAsync(postgres, counters, sketches)]);
            foreach (var (way, taken) in ways.Zip(seconds))
            {
                string work = $"Durable merges into {counters:N0} counter(s), {way.Name}";
                Report.Ratio(work, $"{Merges / taken:N0}/s", $"hll {Merges / seconds[^1]:N0}/s", seconds[^1] / taken, target);
            }
        }
    }

    private static async Task<double> OursAsync(Silo silo, int counters, CipcBitmap[] bitmaps, Func<string, int, Task> merge)
    {
        string[] names = await silo.CreateAsync($"{Guid.NewGuid():N}", counters);
        double seconds = await Report.SecondsAsync(() => CallersAsync(i => merge(names[i % counters], i)));
        foreach (var (counter, name) in names.Index())
        {
            var expected = CipcBitmap.Union(bitmaps.Where((_, i) => i % names.Length == counter));
            Report.Check(
                expected.Equals(await silo.Admin.ExportAsync(new CounterSelection(name))), $"the bitmap of {name} differs");
        }

        return seconds;
    }

    private static async Task<double> TheirsAsync(NpgsqlDataSource postgres, int counters, byte[][] sketches)
    {
        await RunAsync(postgres, "TRUNCATE counters");
        await RunAsync(postgres, "INSERT INTO counters SELECT id, hll_empty(14) FROM generate_series(0, $1 - 1) AS id", counters);
        double seconds = await Report.SecondsAsync(() => CallersAsync(
            i => RunAsync(
                postgres, "UPDATE counters SET users = hll_union(users, $2::hll) WHERE id = $1", i % counters, sketches[i])));
        Report.CheckCount(
            (double?)await RunAsync(postgres, "SELECT sum(hll_cardinality(users)) FROM counters"), Merges * UsersPerMerge, "hll");
        return seconds;
    }

    private static Task CallersAsync(Func<int, Task> merge) =>
        Parallel.ForAsync(0, Merges, new ParallelOptions { MaxDegreeOfParallelism = Callers }, async (i, _) => await merge(i));

    private static async Task<object?> RunAsync(NpgsqlDataSource postgres, string sql, params object[] values)
    {
        await using var command = postgres.CreateCommand(sql);
        Array.ForEach(values, value => command.Parameters.AddWithValue(value));
        return await command.ExecuteScalarAsync();
    }
}
