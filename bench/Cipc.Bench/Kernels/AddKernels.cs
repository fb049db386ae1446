using BenchmarkDotNet.Attributes;
using Cipc.Client;
using Cipc.Testing;

namespace Cipc.Bench.Kernels;

/// <summary>Each operation takes a million users into an empty bitmap or set.</summary>
[MemoryDiagnoser]
public class AddKernels : IDisposable
{
    public const int Count = 1_000_000;

    private string[] _users = [];
    private CipcBitmap _expected = null!;
    private CipcEdge _edge = null!;
    private int _fresh;

    [Params("UUIDs", "mixed lengths")]
    public string Identifiers { get; set; } = "";

    [GlobalSetup]
    public void Setup()
    {
        _users = [.. Identifiers == "UUIDs" ? Users.Uuids(Count) : Users.Mixed(Count)];
        _expected = Users.Bitmap(_users);
        Report.CheckCount(_expected.Count().Estimate, Count, "The bitmap");

        // Nothing listens there, and nothing is sent within the hour.
        _edge = new CipcEdge(new CipcEdgeOptions
        {
            Key = TestUsers.Key,
            Servers = { $"http://127.0.0.1:{FreePort.Next()}" },
            FlushInterval = TimeSpan.FromHours(1),
            FlushTimeout = TimeSpan.FromMilliseconds(1),
        });
    }

    [GlobalCleanup]
    public void Dispose()
    {
        _edge?.Dispose();
        GC.SuppressFinalize(this);
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void Scalar()
    {
        var builder = new BitmapBuilder(TestUsers.Key);
        foreach (string user in _users)
        {
            builder.Add(user);
        }

        Report.Check(builder.ToBitmap().Equals(_expected), "the scalar path set other bits");
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void Batch()
    {
        var builder = new BitmapBuilder(TestUsers.Key);
        for (int i = 0; i < Count; i += 1000)
        {
            builder.AddRange(_users.AsSpan(i, 1000));
        }

        Report.Check(builder.ToBitmap().Equals(_expected), "the batch path set other bits");
    }

    [Benchmark(OperationsPerInvoke = Count)]
    public void EdgeAdd() => AddAll(FreshCounter(), _users);

    [Benchmark(OperationsPerInvoke = Count)]
    public void EdgeAddOnTwoThreads()
    {
        var counter = FreshCounter();
        AddHalves(counter, counter);
    }

    /// <summary>Two threads that share no bitmap: the most that this machine's second core can give.</summary>
    [Benchmark(OperationsPerInvoke = Count)]
    public void EdgeAddOnTwoThreadsApart() => AddHalves(FreshCounter(), FreshCounter());

    [Benchmark(OperationsPerInvoke = Count)]
    public void GrowingSet() => AddAll([]);

    [Benchmark(OperationsPerInvoke = Count)]
    public void PresizedSet() => AddAll(new HashSet<string>(Count));

    private static void AddAll(EdgeCounter counter, ReadOnlySpan<string> users)
    {
        foreach (string user in users)
        {
            counter.Add(user);
        }
    }

    private void AddHalves(EdgeCounter first, EdgeCounter second)
    {
        var other = new Thread(() => AddAll(second, _users.AsSpan(Count / 2)));
        other.Start();
        AddAll(first, _users.AsSpan(0, Count / 2));
        other.Join();
    }

    private EdgeCounter FreshCounter() => _edge.Counter($"c{_fresh++}");

    private void AddAll(HashSet<string> set)
    {
        foreach (string user in _users)
        {
            set.Add(user);
        }

        Report.Check(set.Count == Count, "the set lost users");
    }
}
