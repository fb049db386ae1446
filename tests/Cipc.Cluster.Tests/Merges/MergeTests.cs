using System.Buffers.Binary;
using System.IO.Hashing;
using Cipc.Client;
using Cipc.Client.Connections;
using Cipc.Grains.Bitmaps;
using Cipc.Grains.Counters;
using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Cluster.Tests.Merges;

[Collection(nameof(Clusters))]
public sealed class MergeTests(Clusters clusters)
{
    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http), PostgresData(Setup.Postgres)]
    public async Task Three_regions_of_edges_give_the_bitmap_of_all_their_users(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        foreach (var (region, first) in new[] { ("us", 0), ("EU", 3000), ("asia", 6000) })
        {
            await using var edge = cluster.Edge(region);
            Array.ForEach(TestUsers.Names(first, 4000), edge.Counter(name).Add);
        }

        var count = await cluster.Admin.CountAsync(new CountQuery(name) { By = GroupBy.Region });

        Assert.Equal(TestUsers.Bitmap(0, 10_000), await cluster.ExportAsync(name));
        Assert.Equal(TestUsers.Bitmap(3000, 4000), await cluster.ExportAsync($"{name}@eu"));
        Assert.InRange(10_000, count.Low, count.High!.Value);
        Assert.Equal(["asia", "eu", "us"], count.Groups.Select(group => group.Key));
        Assert.Equal(TestUsers.Bitmap(3000, 4000).Count().Estimate, count.Groups[1].Estimate);
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task Eight_threads_adding_during_flushes_lose_nothing(Setup setup)
    {
        const int threads = 8, each = 20_000;
        var cluster = await clusters.SharedAsync(setup);

        // In the finest shape most users are alone on their bit, so that one lost add shows.
        var shape = new BitmapShape(65_536, 32);
        string name = await cluster.CreateAsync(Definitions.Of(shape));
        await using var edge = cluster.Edge(flushInterval: TimeSpan.FromMilliseconds(1));
        var counter = edge.Counter(name, shape);
        var adding = Task.WhenAll(Enumerable.Range(0, threads).Select(thread => Task.Factory.StartNew(
            () =>
            {
                foreach (string[] chunk in TestUsers.Names(thread * each, each).Chunk(100))
                {
                    Array.ForEach(chunk[..50], counter.Add);
                    counter.AddRange(chunk.AsSpan(50));
                    Thread.Sleep(1);
                }
            },
            TaskCreationOptions.LongRunning)));
        while (!adding.IsCompleted)
        {
            await edge.FlushAsync();
        }

        await adding;
        await edge.FlushAsync();
        Assert.Equal(TestUsers.Bitmap(0, threads * each, shape), await cluster.ExportAsync(name));
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task A_paper_counter_stores_one_15_bit_bitmap_and_answers_with_cipc_or_pc(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Of(BitmapShape.Paper(10_000)));
        await using (var edge = cluster.Edge())
        {
            edge.Counter(name).AddRange(TestUsers.Names(0, 10_000));
        }

        var stored = CipcBitmap.Parse(Assert.Single(await cluster.RowsAsync(name)).Payload);
        var cipc = await cluster.Admin.CountAsync(new CountQuery(name));
        var pc = await cluster.Admin.CountAsync(new CountQuery(name) { Estimator = Estimator.Pc });

        // The lowest zero of this bitmap is at 11.
        Assert.Equal(
            "434950430100000f6e1d6207db29c3f3ff770e7317e9", Convert.ToHexStringLower(stored.ToBytes(BitmapEncoding.Plain)));
        Assert.Equal((Estimator.Cipc, 2114), (cipc.Estimator, cipc.Estimate));
        Assert.Equal((Estimator.Pc, 2647), (pc.Estimator, pc.Estimate));
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task A_saturated_counter_says_so_with_a_lower_bound_and_the_remedy(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync(Definitions.Of(BitmapShape.Paper(100)));
        await cluster.Admin.MergeAsync(name, TestUsers.Bitmap(0, 20_000, BitmapShape.Paper(100)));

        var count = await cluster.Admin.CountAsync(new CountQuery(name));

        Assert.Equal((true, null, null), (count.Saturated, count.Estimate, count.High));
        Assert.InRange(count.Low, 10, 256);
        Assert.Contains("more bits", Assert.Single(count.Notes), StringComparison.Ordinal);
    }

    [Theory, InlineData(Setup.Grains), InlineData(Setup.Http)]
    public async Task Each_bad_merge_is_refused_in_its_own_words_and_changes_nothing(Setup setup)
    {
        var cluster = await clusters.SharedAsync(setup);
        string name = await cluster.CreateAsync();
        await cluster.AddAsync(name, 0, 10);
        byte[] good = TestUsers.Bitmap(10, 100).ToBytes(), plain = TestUsers.Bitmap(10, 100).ToBytes(BitmapEncoding.Plain);
        MergeRequest Of(byte[] bytes) => new() { Counter = name, Region = "other", Bitmap = bytes };
        (MergeRequest Merge, string Code, string Words)[] cases =
        [
            (
                Of(TestUsers.Bitmap(0, 9, key: TestUsers.OtherKey).ToBytes()),
                ErrorCodes.KeyMismatch,
                $"{TestUsers.OtherKey.Id}.*{TestUsers.Key.Id}"),
            (Of(TestUsers.Bitmap(0, 9, new BitmapShape(1024, 32)).ToBytes()), ErrorCodes.ShapeMismatch, "1024 x 32.*8192 x 32"),
            (Of(good) with { Counter = "unknown" }, ErrorCodes.CounterNotFound, "'unknown'"),
            (Of([]), ErrorCodes.InvalidBitmap, "empty"),
            (Of(good[..^3]), ErrorCodes.InvalidBitmap, "truncated"),
            (Of([.. good, 0]), ErrorCodes.InvalidBitmap, "extra bytes"),
            (Of([.. good[..30], (byte)(good[30] ^ 1), .. good[31..]]), ErrorCodes.InvalidBitmap, "corrupt"),
            (Of([.. good[..4], 2, .. good[5..]]), ErrorCodes.NewerVersion, "version 2"),
            (
                Of(WithChecksum([.. plain[..16], .. Enumerable.Repeat((byte)0xff, plain.Length - 16)])),
                ErrorCodes.ImplausibleBitmap,
                "users"),
            (Of(Noise.Seal(TestUsers.Bitmap(0, 9), 2).ToBytes()), ErrorCodes.SealedUnsupported, "noise"),
            (Of(good) with { At = LiveCluster.Noon.AddHours(25) }, ErrorCodes.LimitExceeded, "25.*24"),
            (Of(good) with { At = default(DateTimeOffset) }, ErrorCodes.InvalidRequest, "1900"),
            (Of(good) with { Region = "e u" }, ErrorCodes.InvalidRequest, "region name"),
        ];

        await using var connection = Connection.Open(cluster.Options(new CipcConnectionOptions()), null);
        var outcomes = await connection.MergeAsync([.. cases.Select(bad => bad.Merge), Of(good) with { Region = null }], default);

        Assert.All(cases.Zip(outcomes), pair =>
        {
            Assert.Equal(pair.First.Code, pair.Second.Code);
            Assert.Matches(pair.First.Words, pair.Second.Detail);
        });
        Assert.Null(outcomes[^1].Code);
        Assert.Equal(TestUsers.Bitmap(0, 110), await cluster.ExportAsync(name));
        Assert.Equal(["default"], (await cluster.Admin.GetAsync(name)).KnownRegions);
    }

    [Fact]
    public async Task A_finer_bitmap_is_folded_into_the_counters_shape()
    {
        var cluster = await clusters.SharedAsync(Setup.Grains);
        var shape = new BitmapShape(256, 20);
        string name = await cluster.CreateAsync(Definitions.Of(shape));

        await cluster.Admin.MergeAsync(name, TestUsers.Bitmap(0, 5000, new BitmapShape(65_536, 48)));

        Assert.Equal(TestUsers.Bitmap(0, 5000, shape), await cluster.ExportAsync(name));
    }

    [Fact]
    public async Task The_257th_region_is_refused()
    {
        var cluster = await clusters.SharedAsync(Setup.Grains);
        string name = await cluster.CreateAsync();
        foreach (int[] regions in Enumerable.Range(0, 256).Chunk(16))
        {
            await Task.WhenAll(regions.Select(region => cluster.AddAsync(name, region, 1, $"r{region}")));
        }

        await Refused.WithAsync(ErrorCodes.LimitExceeded, () => cluster.AddAsync(name, 999, 1, "one-more"), "257", "256");

        Assert.Equal(TestUsers.Bitmap(0, 256), await cluster.ExportAsync(name));
    }

    [Fact]
    public async Task Merges_that_arrive_during_a_write_share_the_next_and_none_is_acknowledged_early()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync();
        await cluster.AddAsync(name, 0, 1);
        var counter = await cluster.Services.GetRequiredService<CounterDirectory>().GetAsync(CounterName.Parse(name));
        string key = (await cluster.RowsAsync(name))[0].Key;
        var grain = cluster.Services.GetRequiredService<IGrainFactory>().GetGrain<IBitmapGrain>(key);
        Task<bool> MergeAsync(CipcBitmap bitmap) => grain.MergeAsync(new(bitmap.KeyId, bitmap.ToCells()), counter.Version);
        TaskCompletionSource stalled = new(), release = new();
        int writes = 0;
        cluster.Writes.Around = async write =>
        {
            Interlocked.Increment(ref writes);
            stalled.TrySetResult();
            await release.Task;
            await write();
        };

        var first = MergeAsync(TestUsers.Bitmap(1, 10));
        await stalled.Task;
        Task[] later =
        [
            MergeAsync(TestUsers.Bitmap(1, 10)),
            .. Enumerable.Range(1, 30).Select(i => MergeAsync(TestUsers.Bitmap(10 * i, 10))),
        ];

        // A grain takes its calls in order, so once it has refused this one, the others have joined the batch.
        await Refused.WithAsync(ErrorCodes.ShapeMismatch, () => MergeAsync(TestUsers.Bitmap(0, 1, new BitmapShape(2, 2))));
        Assert.DoesNotContain(later.Append(first), merge => merge.IsCompleted);
        release.SetResult();
        await Task.WhenAll(later.Append(first));

        Assert.Equal(2, writes);

        // A merge that adds no bit rides a commit too.
        await cluster.AddAsync(name, 5, 200);
        Assert.Equal(3, writes);
        Assert.Equal(TestUsers.Bitmap(0, 310), await cluster.ExportAsync(name));
    }

    private static byte[] WithChecksum(byte[] bytes)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(^4), Crc32.HashToUInt32(bytes.AsSpan(..^4)));
        return bytes;
    }
}
