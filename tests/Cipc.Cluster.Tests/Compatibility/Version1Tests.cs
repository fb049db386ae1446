using Cipc.Client;
using Cipc.Cluster.Tests.Edges;

namespace Cipc.Cluster.Tests.Compatibility;

/// <summary>Opens what format version 1 stored. tests/fixtures/README.md says what is in it.</summary>
[Collection(nameof(Clusters))]
public sealed class Version1Tests(Clusters clusters)
{
    private static readonly Fixture Stored = new(version: 1);

    [Fact]
    public void A_file_of_each_encoding_opens_and_is_written_the_same_today()
    {
        byte[] plain = Stored.Read("plain.cipc"), packed = Stored.Read("packed.cipc"), noised = Stored.Read("noised.cipc");

        Assert.All([plain, packed], bytes => Assert.Equal(TestUsers.Bitmap(0, 50_000), CipcBitmap.Parse(bytes)));
        Assert.Equal(plain, TestUsers.Bitmap(0, 50_000).ToBytes(BitmapEncoding.Plain));
        Assert.Equal(packed, TestUsers.Bitmap(0, 50_000).ToBytes());
        Assert.Equal((2, new BitmapShape(256, 16)), (CipcBitmap.Parse(noised).Epsilon, CipcBitmap.Parse(noised).Shape));
        Assert.InRange(CipcBitmap.Parse(noised).Count().Estimate!.Value, 4000, 6000);
    }

    [Fact]
    public Task The_SQLite_database_opens_whole() => Stored.OpenSqliteAsync(AssertDatabaseAsync);

    [PostgresFact]
    public async Task The_PostgreSQL_dump_opens_whole() =>
        await Stored.OpenPostgresAsync(await clusters.NewDatabaseAsync(), AssertDatabaseAsync);

    [Fact]
    public async Task The_backup_restores_whole()
    {
        await using var cluster = await clusters.FreshAsync(Setup.Http);

        await cluster.Admin.RestoreAsync(new MemoryStream(Stored.Read("backup.cipcbak")));

        await AssertCountersAsync(cluster.Admin);
    }

    [Fact]
    public async Task The_spool_is_sent_and_its_refused_bitmap_kept()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        await cluster.Admin.CreateAsync("spooled", Definitions.Hourly);
        using var rig = new EdgeRig();
        Directory.CreateDirectory(Path.Combine(rig.Spool, "refused"));
        foreach (string file in Directory.GetFiles(Stored.PathOf("spool"), "*.cipc", SearchOption.AllDirectories))
        {
            File.Copy(file, Path.Combine(rig.Spool, Path.GetRelativePath(Stored.PathOf("spool"), file)));
        }

        await using var edge = rig.Start(cluster.Url, spool: true);
        await edge.FlushAsync();

        Assert.Equal(TestUsers.Bitmap(0, 100), await cluster.ExportAsync("spooled@eu:2026-03-29T10:00Z"));
        Assert.Equal((0, 1, 0), (edge.Status.Pending, edge.Status.Refused, edge.Status.Damaged));
    }

    private static async Task AssertDatabaseAsync(CipcAdmin admin)
    {
        await AssertCountersAsync(admin);
        var tokens = (await admin.ListTokensAsync()).Tokens;
        Assert.Equal(
            [("ops", null, false), ("edges", "eu", true)],
            tokens.Select(token => (token.Name, token.Region, token.RevokedAt is not null)));
    }

    private static async Task AssertCountersAsync(CipcAdmin admin)
    {
        Task<CipcBitmap> ExportAsync(string selection) => admin.ExportAsync(CounterSelection.Parse(selection));
        var counters = await admin.ListAsync().ToArrayAsync();

        Assert.Equal(
            [
                ("clinic", "UTC", null),
                ("hourly", "Asia/Kathmandu", null),
                ("paper", "UTC", null),
                ("site", "Europe/Stockholm", (int?)36_500),
            ],
            counters.Select(counter => (counter.Name, counter.TimeZone, counter.KeepDays)));
        Assert.Equal(TestUsers.Bitmap(0, 1000), await ExportAsync("site@eu:2026-03-28"));
        Assert.Equal(TestUsers.Bitmap(500, 1000), await ExportAsync("site@us:2026-03-29"));
        Assert.Equal(TestUsers.Bitmap(0, 100), await ExportAsync("hourly:2026-03-29T10:00"));
        Assert.Equal(TestUsers.Bitmap(0, 10_000, BitmapShape.Paper(10_000)), await ExportAsync("paper"));
        Assert.Equal(Stored.Read("noised.cipc"), (await ExportAsync("clinic@eu:2026-03-28")).ToBytes());
        Assert.Equal(LiveCluster.At("2026-03-29"), counters[0].SealedUntil);

        await admin.MergeAsync("site", TestUsers.Bitmap(1000, 10), "eu", LiveCluster.At("2026-03-28T12:00"));
        Assert.Equal(TestUsers.Bitmap(0, 1010), await ExportAsync("site@eu"));
    }
}
