using Cipc.Bench.Peers;

namespace Cipc.Bench.Workloads;

/// <summary>
/// Merges of ten new users each over 10,000 counters, 250 in a request or an <c>UPDATE</c>, by four callers who each wait for
/// the commit. Both sides' partial sketches are made before the clock starts.
/// </summary>
internal static class BatchedMerges
{
    private const int CallerCount = 4;
    private const int Counters = 10_000;
    private const int MergesPerBatch = 250;
    private const int UsersPerMerge = 10;
    private const int MergesPerRound = 2 * Counters;

    private const string Update = """
        UPDATE counters SET users = hll_union(users, batch.sketch::hll)
        FROM unnest($1, $2) AS batch (id, sketch)
        WHERE counters.id = batch.id
        """;

    public static async Task RunAsync(Lab lab)
    {
        int warmUps = lab.Size(full: 4, quick: 3);
        int rounds = lab.Size(full: 7, quick: 3);
        await using var silo = await lab.StartSiloAsync();
        await using var hll = await HllDatabase.CreateAsync(lab);
        string[] names = await silo.CreateAsync("small", Counters);
        await hll.ResetCountersAsync(Counters);

        string[][] groups = [.. Users.Uuids((warmUps + rounds) * MergesPerRound * UsersPerMerge).Chunk(UsersPerMerge)];
        var bitmaps = groups.AsParallel().AsOrdered().Select(Users.Bitmap).ToArray();
        var merges = bitmaps.Select((bitmap, i) => new MergeRequest { Counter = names[i % Counters], Bitmap = bitmap.Bytes });
        var ourRounds = new Queue<MergeRequest[]>(merges.Chunk(MergesPerRound));
        var theirRounds = new Queue<HllBatch[]>(Batches(await hll.SketchAsync(groups)).Chunk(MergesPerRound / MergesPerBatch));

        Task OursAsync() => silo.MergeAsync(ourRounds.Dequeue(), CallerCount);
        Task TheirsAsync() =>
            Callers.ShareAsync(CallerCount, theirRounds.Dequeue(), batch => hll.RunAsync(Update, batch.Ids, batch.Sketches));
        double[] seconds = await Report.MediansAsync(
            warmUps, rounds, () => Report.SecondsAsync(OursAsync), () => Report.SecondsAsync(TheirsAsync));

        await hll.CheckSumOfCountersAsync(groups.Length * UsersPerMerge);
        var checkedCounters = Enumerable.Range(0, Counters).Where(counter => !lab.IsQuick || counter % 20 == 0);
        var bitmapsByCounter = bitmaps.Index().ToLookup(pair => pair.Index % Counters, pair => pair.Item);
        await Callers.ShareAsync(
            CallerCount,
            checkedCounters,
            counter => silo.CheckBitmapAsync(names[counter], CipcBitmap.Union(bitmapsByCounter[counter])));

        Report.Ratio(
            "Ten-user merges over 10,000 counters, 250 a request",
            $"{MergesPerRound / seconds[0]:N0}/s",
            $"postgresql-hll {MergesPerRound / seconds[1]:N0}/s",
            seconds[1] / seconds[0]);
    }

    private static IEnumerable<HllBatch> Batches(byte[][] sketches)
    {
        for (int first = 0; first < sketches.Length; first += MergesPerBatch)
        {
            int[] ids = [.. Enumerable.Range(first % Counters, MergesPerBatch)];
            yield return new HllBatch(ids, sketches[first..(first + MergesPerBatch)]);
        }
    }

    private sealed record HllBatch(int[] Ids, byte[][] Sketches);
}
