using System.Diagnostics.Metrics;
using System.Net;
using Cipc.Client;
using Cipc.Client.Edge;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Diagnostics.Metrics.Testing;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Cipc.Cluster.Tests.Edges;

[Collection(nameof(Clusters))]
public sealed class EdgeTests(Clusters clusters) : IDisposable
{
    private readonly EdgeRig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task Every_spelling_of_a_user_is_one_user_and_empty_identifiers_are_tallied()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync();
        await using var edge = _rig.Start(cluster.Url);
        var counter = edge.Counter(name.ToUpperInvariant());

        counter.Add(42);
        counter.Add(42L, LiveCluster.Noon);
        counter.Add("42"u8);
        counter.AddRange(["42", "", null, "198.18.0.1"]);
        counter.Add(IPAddress.Parse("::ffff:198.18.0.1"));
        counter.Add((string?)null);
        Refused.With(ErrorCodes.InvalidIdentifier, () => counter.AddRange(["fine", "\ud800"]));
        await edge.FlushAsync();

        Assert.Equal(2, (await cluster.Admin.CountAsync(new CountQuery(name))).Estimate);
        Assert.Equal((3, 0), (edge.Status.Skipped, edge.Status.Pending));
        Assert.Same(counter, edge.Counter(name));
    }

    [Fact]
    public async Task Adding_to_a_dense_bitmap_allocates_nothing()
    {
        await using var edge = _rig.Start(EdgeRig.Down);
        void AddAll(string[] users)
        {
            foreach (string user in users)
            {
                edge.Counter("site").Add(user);
            }

            edge.Counter("site").Add(Guid.AllBitsSet);
            edge.Counter("site").AddRange(users);
        }

        AddAll(TestUsers.Names(0, 1000));
        string[] newUsers = TestUsers.Names(1000, 1000);
        long before = GC.GetAllocatedBytesForCurrentThread();
        AddAll(newUsers);

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    [Fact]
    public async Task Users_either_side_of_midnight_land_in_their_own_days_although_sent_together()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync(Definitions.Daily);
        var clock = new FakeTimeProvider(LiveCluster.At("2026-04-01T23:59:50Z"));
        await using var edge = _rig.Start(cluster.Url, configure: options => options.TimeProvider = clock);

        foreach (string user in TestUsers.Names(0, 80))
        {
            edge.Counter(name).Add(user);
            clock.Advance(TimeSpan.FromMilliseconds(400));
        }

        await edge.FlushAsync();
        Assert.Equal(TestUsers.Bitmap(0, 25), await cluster.ExportAsync($"{name}:2026-04-01"));
        Assert.Equal(TestUsers.Bitmap(25, 55), await cluster.ExportAsync($"{name}:2026-04-02"));
    }

    [Fact]
    public void The_cached_quarter_hour_is_never_late()
    {
        var time = new FakeTimeProvider(LiveCluster.At("2026-04-01T23:59:50.300Z"));
        using var clock = new QuarterClock(time, cache: true);

        for (int step = 0; step < 80; step++)
        {
            Assert.Equal(QuarterClock.Of(time.GetUtcNow()), clock.Now);
            time.Advance(TimeSpan.FromMilliseconds(400));
        }
    }

    [Fact]
    public async Task An_edge_skips_a_silo_that_is_down_and_sends_1200_bitmaps_of_300_counters_in_two_requests()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string[] names = await Task.WhenAll(Enumerable.Range(0, 300).Select(_ => cluster.CreateAsync()));
        var link = new Link();
        await using var edge = _rig.Start(cluster.Url, configure: options =>
        {
            options.Servers.Insert(0, EdgeRig.Down);
            options.ConfigureHttpHandler = link.Around;
        });

        for (int hour = 0; hour < 4; hour++)
        {
            Array.ForEach(names, name => edge.Counter(name).Add(name, LiveCluster.Noon.AddHours(-hour)));
        }

        await edge.FlushAsync();

        Assert.Equal([176, 1024], link.Batches.Select(batch => batch.Length).Order());
        Assert.Equal(1, (await cluster.Admin.CountAsync(new CountQuery(names[^1]))).Estimate);
    }

    [Fact]
    public async Task Small_flushes_that_wait_in_memory_share_a_request()
    {
        var cluster = new RecordingCluster();
        var link = new Link();
        await using var edge = _rig.Start(cluster, link);
        string[] names = [.. Enumerable.Range(0, 10).Select(number => $"site-{number}")];
        foreach (string name in names)
        {
            // With no mirror, this packs the bitmap and sends nothing.
            edge.Counter(name).Add("someone");
            await edge.FlushMirrorsAsync();
        }

        await edge.FlushAsync();

        Assert.Equal(names, Assert.Single(link.Batches).Select(merge => merge.Counter).Order());
        Assert.Equal((0, 0), (edge.Status.Pending, edge.Status.MemoryBytes));
    }

    [Fact]
    public async Task Flushes_that_share_a_request_each_return_only_once_their_own_users_are_stored()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync();
        await using var edge = _rig.Start(cluster.Url);

        await Parallel.ForAsync(0, 200, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (i, token) =>
        {
            edge.Counter(name).AddRange(TestUsers.Names(5 * i, 5));
            await edge.FlushAsync(token);
            var stored = await cluster.ExportAsync(name);
            Assert.Equal(stored, CipcBitmap.Union(stored, TestUsers.Bitmap(5 * i, 5)));
        });
    }

    [Fact]
    public async Task Failed_writes_are_retried_in_the_background_and_logged_once()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync();
        int attempts = 0;
        cluster.Writes.Around = write => Interlocked.Increment(ref attempts) <= 3 ? throw new TimeoutException() : write();
        await using var edge = _rig.Start(
            cluster.Url, configure: options => options.FlushInterval = TimeSpan.FromMilliseconds(20));

        edge.Counter(name).AddRange(TestUsers.Names(0, 100));
        await Eventually.TrueAsync(() => attempts > 3 && edge.Status is { Pending: 0, Problems: [] }, "the edge caught up");

        Assert.Equal(TestUsers.Bitmap(0, 100), await cluster.ExportAsync(name));
        Assert.Single(_rig.Logged(LogLevel.Warning));
    }

    [Fact]
    public async Task A_refusal_is_logged_once_kept_and_blocks_no_other_counter()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync();
        await using var edge = _rig.Start(cluster.Url);
        for (int round = 0; round < 3; round++)
        {
            edge.Counter("not-created").AddRange(TestUsers.Names(10 * round, 10));
            edge.Counter(name).AddRange(TestUsers.Names(10 * round, 10));
            await Refused.WithAsync(ErrorCodes.CounterNotFound, () => edge.FlushAsync(), "not-created");
        }

        await edge.FlushAsync();
        Assert.Equal(TestUsers.Bitmap(0, 30), await cluster.ExportAsync(name));
        Assert.Single(_rig.Logged(LogLevel.Error));
        Assert.Equal(1, edge.Status.Refused);
        Assert.Equal(TestUsers.Bitmap(0, 30).ToBytes(), Assert.Single(edge.TakeRefused()).Bitmap);
        Assert.Empty(edge.Status.Problems);
    }

    [Fact]
    public async Task A_token_that_is_not_accepted_sets_nothing_aside()
    {
        await using var cluster = await clusters.FreshAsync(Setup.Http);
        await cluster.Admin.CreateTokenAsync(new TokenGrant { Name = "ops", Scope = TokenScope.Admin });
        await using var edge = _rig.Start(cluster.Url, configure: options => options.Token = "cipc_wrong");
        edge.Counter("site").Add("someone");

        await Refused.WithAsync(ErrorCodes.Unauthorized, () => edge.FlushAsync());

        Assert.Equal((1, 0), (edge.Status.Pending, edge.Status.Refused));
    }

    [Fact]
    public async Task Memory_stays_within_its_limit_and_what_is_dropped_shows_in_health_metrics_and_the_log()
    {
        const long bound = 2 * 1024 * 1024;
        var clock = new FakeTimeProvider(LiveCluster.Noon);
        await using var services = new ServiceCollection().AddMetrics().AddFakeLogging().AddCipcEdge(options =>
        {
            options.Key = TestUsers.Key;
            options.MaxMemoryBytes = bound;
            options.TimeProvider = new RealTimersClock(clock);
            options.FlushTimeout = TimeSpan.FromMilliseconds(100);
            options.Servers.Add(EdgeRig.Down);
        }).BuildServiceProvider();
        var edge = services.GetRequiredService<CipcEdge>();
        var meters = services.GetRequiredService<IMeterFactory>();
        using var dropped = new MetricCollector<long>(meters, "Cipc.Edge", "cipc.edge.dropped");
        using var age = new MetricCollector<double>(meters, "Cipc.Edge", "cipc.edge.pending.age");
        var health = services.GetRequiredService<HealthCheckService>();
        Assert.Equal(HealthStatus.Healthy, (await health.CheckHealthAsync()).Status);

        for (int quarter = 0; quarter < 10_000; quarter++)
        {
            edge.Counter("site").Add(quarter, LiveCluster.Noon.AddMinutes(-15 * quarter));
        }

        clock.Advance(TimeSpan.FromSeconds(90));
        await Refused.WithAsync(ErrorCodes.Unavailable, () => edge.FlushAsync());
        await edge.DrainAsync();
        dropped.RecordObservableInstruments();
        age.RecordObservableInstruments();

        var status = edge.Status;
        Assert.InRange(status.MemoryBytes, bound / 4, bound);

        // An add that races a flush lands in two bitmaps, so the sum can be above the number of adds but never below.
        Assert.InRange(status.Dropped, 10_000 - status.Pending, 9999);
        Assert.Equal((status.Dropped, 90), (dropped.LastMeasurement!.Value, age.LastMeasurement!.Value));
        Assert.Equal(HealthStatus.Unhealthy, (await health.CheckHealthAsync()).Status);
        Assert.Contains(
            services.GetFakeLogCollector().GetSnapshot(), record => record.Message.Contains("dropped", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Stopping_without_a_spool_while_the_cluster_is_down_says_what_is_lost()
    {
        var edge = _rig.Start(EdgeRig.Down);
        var counter = edge.Counter("site");
        counter.Add("someone");

        await edge.DisposeAsync();

        Assert.Contains(
            "1 bitmap(s) that the cluster does not have", Assert.Single(_rig.Logged(LogLevel.Error)), StringComparison.Ordinal);
        Assert.Throws<ObjectDisposedException>(() => counter.Add("someone else"));
    }

    [Fact]
    public void Bad_options_are_refused_all_at_once_without_repeating_a_secret()
    {
        var options = new CipcEdgeOptions
        {
            Servers = { "https://user:hunter2@silo" },
            Token = "hunter2 ",
            FlushInterval = TimeSpan.Zero,
            MaxMemoryBytes = 1,
        };

        var error = Refused.With(
            ErrorCodes.InvalidRequest, () => _ = new CipcEdge(options), "server address", "one key", "FlushInterval", "2 MiB");
        var misplaced = Refused.With(
            ErrorCodes.InvalidKey, () => _ = new CipcEdge(new CipcEdgeOptions { KeyFile = TestUsers.KeyHex }), "the key itself");

        Assert.DoesNotContain("hunter2", error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain(TestUsers.KeyHex, misplaced.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Whatever_an_apps_own_handler_throws_shows_as_a_problem_and_is_retried()
    {
        var cluster = new RecordingCluster();
        var link = new Link { BeforeBatch = (_, _) => throw new InvalidOperationException("The circuit is open.") };
        await using var edge = _rig.Start(cluster, link, configure: EdgeRig.Busy);

        edge.Counter("site").Add("user-0");

        await Eventually.TrueAsync(() => edge.Status.Problems.Count > 0, "the failure showed");
        Assert.Contains("InvalidOperationException", edge.Status.Problems[0], StringComparison.Ordinal);
        link.BeforeBatch = null;
        await edge.FlushAsync();
        Assert.Equal(TestUsers.Bitmap(0, 1), cluster.Export("site"));
    }
}
