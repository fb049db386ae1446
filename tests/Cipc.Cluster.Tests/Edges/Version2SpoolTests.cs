using Cipc.Client;

namespace Cipc.Cluster.Tests.Edges;

/// <summary>The spool in tests/fixtures/v2, which every later release must open.</summary>
public sealed class Version2SpoolTests
{
    [Fact]
    public async Task Each_destination_gets_exactly_what_it_lacks_and_what_was_refused_is_retried_or_kept()
    {
        using var rig = new EdgeRig();
        string fixture = Repository.PathOf("tests/fixtures/v2/spool");
        foreach (string file in Directory.GetFiles(fixture, "*", SearchOption.AllDirectories))
        {
            string copy = Path.Combine(rig.Spool, Path.GetRelativePath(fixture, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
            File.SetLastWriteTimeUtc(copy, LiveCluster.Noon.UtcDateTime);
        }

        var home = new RecordingCluster();
        var mirror = new RecordingCluster();
        var toHome = new Link();
        var us = new CipcMirrorOptions { Name = "us", Servers = { EdgeRig.Down }, ConfigureHttpHandler = _ => mirror };
        await using var edge = rig.Start(home, toHome, spool: true, options =>
        {
            us.Counters.Add("site");
            options.Mirrors.Add(us);
        });
        await edge.FlushAsync();
        await edge.FlushMirrorsAsync();

        Assert.Equal(TestUsers.Bitmap(100, 100), home.Export("site"));
        Assert.Equal(TestUsers.Bitmap(0, 200), mirror.Export("site"));
        Assert.Equal(TestUsers.Bitmap(150, 25), mirror.Export("site", EdgeRig.Tag("page", "/café")));
        Assert.Equal(TestUsers.Bitmap(0, 10), home.Export("absent"));
        Assert.Equal(TestUsers.Bitmap(10, 10), home.Export("plain", EdgeRig.Tag("page", "/b")));
        var merges = toHome.Batches.SelectMany(batch => batch).ToList();
        Assert.All(merges, merge => Assert.Equal(("eu", LiveCluster.At("2026-03-29T10:15Z")), (merge.Region, merge.At)));
        Assert.Equal(TestUsers.Bitmap(175, 25).ToBytes(), Assert.Single(merges, merge => merge.OtherLabels is ["page"]).Bitmap);
        Assert.True(edge.Status is { Pending: 0, Refused: 1, Retrying: 0, Damaged: 0 }, edge.Status.ToString());
    }
}
