using Cipc.Client;
using Microsoft.Extensions.Logging;

namespace Cipc.Cluster.Tests.Edges;

[Collection(nameof(Clusters))]
public sealed class SpoolTests(Clusters clusters) : IDisposable
{
    private readonly EdgeRig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task What_one_edge_spooled_while_the_cluster_was_down_the_next_sends_to_its_own_region_and_window()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync(Definitions.Daily);
        await using (var first = _rig.Start(EdgeRig.Down, spool: true, options => options.Region = "eu"))
        {
            await Task.WhenAll(Enumerable.Range(0, 20).Select(i => Task.Run(() =>
            {
                first.Counter(name).AddRange(TestUsers.Names(50 * i, 50), LiveCluster.At("2026-04-01T10:20Z"));
                return first.SpoolAsync();
            })));

            string file = Assert.Single(_rig.SpoolFiles());
            Assert.Equal($"{name}@eu@20260401T1015Z@6e1d6207db29c3f3@8192x32.cipc", Path.GetFileName(file));
            Assert.Equal(TestUsers.Bitmap(0, 1000).ToBytes(), await File.ReadAllBytesAsync(file));
            Refused.With(ErrorCodes.Conflict, () => _rig.Start(EdgeRig.Down, spool: true), "in use by another edge");
        }

        await using var second = _rig.Start(cluster.Url, spool: true, options => options.Region = "us");

        await Eventually.TrueAsync(() => _rig.SpoolFiles() is [], "the spool was sent without anyone asking");
        Assert.Equal(TestUsers.Bitmap(0, 1000), await cluster.ExportAsync($"{name}@eu:2026-04-01"));
    }

    [Fact]
    public async Task Bits_that_reach_a_file_while_it_is_being_sent_are_not_removed_with_it()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync();
        await using var edge = _rig.Start(cluster.Url, spool: true);
        cluster.Writes.Around = async write =>
        {
            cluster.Writes.Around = null;
            edge.Counter(name).AddRange(TestUsers.Names(10, 10));
            await edge.SpoolAsync();
            await write();
        };
        edge.Counter(name).AddRange(TestUsers.Names(0, 10));

        await edge.FlushAsync();
        await edge.FlushAsync();

        Assert.Equal(TestUsers.Bitmap(0, 20), await cluster.ExportAsync(name));
        Assert.Empty(_rig.SpoolFiles());
    }

    [Fact]
    public async Task A_torn_file_is_set_aside_and_reported_and_the_others_are_sent()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync(Definitions.Daily);
        await using (var first = _rig.Start(EdgeRig.Down, spool: true))
        {
            first.Counter(name).AddRange(TestUsers.Names(0, 10), LiveCluster.At("2026-04-01"));
            first.Counter(name).AddRange(TestUsers.Names(10, 10), LiveCluster.At("2026-04-02"));
        }

        string torn = _rig.SpoolFiles()[0];
        byte[] half = (await File.ReadAllBytesAsync(torn))[..30];
        await File.WriteAllBytesAsync(torn, half);
        await File.WriteAllBytesAsync(_rig.SpoolFiles()[1] + ".partial", half);
        await using var second = _rig.Start(cluster.Url, spool: true);
        await second.FlushAsync();

        Assert.Equal(TestUsers.Bitmap(10, 10), await cluster.ExportAsync(name));
        Assert.Equal(half, await File.ReadAllBytesAsync(Assert.Single(_rig.SpoolFiles("damaged"))));
        Assert.Contains("truncated", Assert.Single(_rig.Logged(LogLevel.Error)), StringComparison.Ordinal);
        Assert.Equal(1, second.Status.Damaged);
        Assert.Empty(_rig.SpoolFiles());
    }

    [Fact]
    public async Task A_refused_bitmap_becomes_a_file_for_cipc_merge_and_health_clears_when_it_is_removed()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        await using var edge = _rig.Start(
            cluster.Url, spool: true, options => options.FlushInterval = TimeSpan.FromMilliseconds(20));
        edge.Counter("created-late").AddRange(TestUsers.Names(0, 10));

        await Refused.WithAsync(ErrorCodes.CounterNotFound, () => edge.FlushAsync());

        string file = Assert.Single(_rig.SpoolFiles("refused"));
        Assert.Equal(TestUsers.Bitmap(0, 10).ToBytes(), await File.ReadAllBytesAsync(file));
        Assert.EndsWith($"cipc merge created-late {file}", Assert.Single(_rig.Logged(LogLevel.Error)), StringComparison.Ordinal);
        Assert.Equal((0, 1), (edge.Status.Pending, edge.Status.Refused));
        File.Delete(file);
        await Eventually.TrueAsync(() => edge.Status is { Refused: 0, SpoolBytes: 0, Problems: [] }, "the edge noticed");
    }

    [Fact]
    public async Task A_refused_file_that_cannot_be_moved_stays_in_the_spool_and_fails_every_flush()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        await using var edge = _rig.Start(cluster.Url, spool: true);
        const string file = "absent@default@20260415T1200Z@6e1d6207db29c3f3@8192x32.cipc";
        Directory.CreateDirectory(Path.Combine(_rig.Spool, "refused", file + ".partial"));
        edge.Counter("absent").Add("someone");

        await Task.WhenAll(
            Enumerable.Range(0, 8).Select(_ => Refused.WithAsync(ErrorCodes.CounterNotFound, () => edge.FlushAsync())));

        Assert.Equal(file, Path.GetFileName(Assert.Single(_rig.SpoolFiles())));
    }

    [Fact]
    public async Task A_full_spool_keeps_its_bound_and_says_so_and_the_rest_waits_in_memory()
    {
        const long bound = 2 * 1024 * 1024;
        await using var edge = _rig.Start(EdgeRig.Down, spool: true, options => options.MaxSpoolBytes = bound);
        for (int quarter = 0; quarter < 520; quarter++)
        {
            edge.Counter("site").Add(quarter, LiveCluster.Noon.AddMinutes(-15 * quarter));
        }

        await Refused.WithAsync(ErrorCodes.Overloaded, () => edge.SpoolAsync(), "spool is full");

        Assert.Equal(512, _rig.SpoolFiles().Length);
        Assert.True(edge.Status is { Pending: 520, SpoolBytes: bound, AtLimit: true, Dropped: 0 }, edge.Status.ToString());
    }

    [Fact]
    public async Task A_spool_that_cannot_be_written_does_not_keep_bitmaps_from_the_cluster()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        string name = await cluster.CreateAsync();
        await using CipcEdge edge = _rig.Start(cluster.Url, spool: true);
        await edge.FlushAsync();

        // A folder stands where the file would be written.
        Directory.CreateDirectory(
            Path.Combine(_rig.Spool, $"{name}@default@20260415T1200Z@6e1d6207db29c3f3@8192x32.cipc.partial"));
        edge.Counter(name).AddRange(TestUsers.Names(0, 10));
        await Refused.WithAsync(ErrorCodes.Unavailable, () => edge.SpoolAsync(), "cannot be written");
        await edge.FlushAsync();

        Assert.Equal(TestUsers.Bitmap(0, 10), await cluster.ExportAsync(name));
    }
}
