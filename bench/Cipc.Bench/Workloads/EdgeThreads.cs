using System.Diagnostics;
using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>A million single adds into an empty counter, by one thread and by two, with and without labels.</summary>
internal static class EdgeThreads
{
    private const int Count = 1_000_000;

    public static async Task RunAsync(Lab lab)
    {
        string[] users = [.. Users.Uuids(Count)];
        using var cluster = new RecordingCluster();
        var options = new CipcEdgeOptions { Key = TestUsers.Key, FlushInterval = TimeSpan.FromHours(1) };
        options.ConfigureHttpHandler = _ => cluster;
        await using var edge = new CipcEdge(options);
        var expected = Users.Bitmap(users);
        int counters = 0;

        // Every run has new counters, so that a later one cannot make up for a bit that it lost.
        async Task<double> TimeAsync(Func<EdgeCounter, EdgeCounter, Action[]> threadsOf)
        {
            string[] names = [$"c{counters++}", $"c{counters++}"];
            double seconds = RunTogether(threadsOf(edge.Counter(names[0]), edge.Counter(names[1])));
            await edge.FlushAsync();
            var stored = names.Select(name => cluster.Export(name)).OfType<CipcBitmap>();
            Report.Check(expected.Equals(CipcBitmap.Union(stored)), "a bitmap differs");
            return seconds;
        }

        Action[] Halves(EdgeCounter first, EdgeCounter second) =>
            [() => Add(first, users.AsSpan(..(Count / 2))), () => Add(second, users.AsSpan(Count / 2))];

        double[] seconds = await Report.MediansAsync(
            warmUps: 20,
            rounds: lab.Size(101, 31),
            () => TimeAsync((counter, _) => [() => Add(counter, users)]),
            () => TimeAsync((counter, _) => Halves(counter, counter)),
            () => TimeAsync(Halves),
            () => TimeAsync((counter, _) => [() => Add(counter.Series([new("page", "/products/1")]), users)]),
            () => TimeAsync((counter, _) => [() => AddLabelled(counter, users)]));

        string[] work = ["Two threads on one counter", "Two threads on a counter each", "A bound series", "A label in the call"];
        string against = $"one thread, no label {PerAdd(seconds[0])}";
        for (int i = 0; i < work.Length; i++)
        {
            Report.Ratio(work[i], PerAdd(seconds[i + 1]), against, seconds[0] / seconds[i + 1]);
        }
    }

    private static string PerAdd(double seconds) => $"{seconds / Count * 1e9:0.0} ns";

    /// <summary>The time from when all threads are running until the last has finished.</summary>
    private static double RunTogether(Action[] work)
    {
        int waiting = work.Length;
        var starts = new long[work.Length];
        var ends = new long[work.Length];
        var threads = work.Select((action, index) => new Thread(() =>
        {
            Interlocked.Decrement(ref waiting);
            while (Volatile.Read(ref waiting) > 0)
            {
                // Spinning, so that the system gives each thread a core of its own.
            }

            starts[index] = Stopwatch.GetTimestamp();
            action();
            ends[index] = Stopwatch.GetTimestamp();
        })).ToList();
        threads.ForEach(thread => thread.Start());
        threads.ForEach(thread => thread.Join());
        return Stopwatch.GetElapsedTime(starts.Min(), ends.Max()).TotalSeconds;
    }

    private static void Add(EdgeCounter counter, ReadOnlySpan<string> users)
    {
        foreach (string user in users)
        {
            counter.Add(user);
        }
    }

    private static void Add(EdgeSeries series, ReadOnlySpan<string> users)
    {
        foreach (string user in users)
        {
            series.Add(user);
        }
    }

    private static void AddLabelled(EdgeCounter counter, ReadOnlySpan<string> users)
    {
        foreach (string user in users)
        {
            counter.Add(user, [new("page", "/products/1")]);
        }
    }
}
