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
        var shared = edge.Counter("shared");
        var series = edge.Counter("bound").Series([new("page", "/products/1")]);

        async Task<double> TimeAsync(params Action[] threads)
        {
            double seconds = RunTogether(threads);
            await edge.FlushAsync();
            return seconds;
        }

        double[] seconds = await Report.MediansAsync(
            warmUps: 20,
            rounds: lab.Size(101, 31),
            () => TimeAsync(() => Add(edge.Counter("alone"), users)),
            () => TimeAsync(() => Add(shared, users.AsSpan(..(Count / 2))), () => Add(shared, users.AsSpan(Count / 2))),
            () => TimeAsync(
                () => Add(edge.Counter("first"), users.AsSpan(..(Count / 2))),
                () => Add(edge.Counter("second"), users.AsSpan(Count / 2))),
            () => TimeAsync(() => Add(series, users)),
            () => TimeAsync(() => AddLabelled(edge.Counter("labelled"), users)));

        var expected = Users.Bitmap(users);
        string[] counters = ["alone", "shared", "bound", "labelled"];
        Report.Check(counters.All(counter => expected.Equals(cluster.Export(counter))), "a bitmap differs");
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
