using Cipc.Client;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Cipc.Cluster.Tests.Docs;

/// <summary>The examples of docs/library.md, word for word.</summary>
[Collection(nameof(Clusters))]
public sealed class LibraryExamples
{
    [Fact]
    public async Task An_edge_counts_and_an_admin_queries()
    {
        await using var cluster = await LiveCluster.StartAsync(Setup.Http);
        cluster.Clock.AdjustTime(DateTimeOffset.UtcNow.AddHours(12));
        using var folder = new TempFolder();
        var (server, keyFile, spoolFolder, keyId) = (cluster.Url, folder["key"], folder["spool"], TestUsers.Key.Id.ToString());
        await File.WriteAllTextAsync(keyFile, TestUsers.KeyHex);

        await using var admin = new CipcAdmin(new CipcConnectionOptions { Servers = { server } });
        await admin.CreateAsync("site", new CounterDefinition { KeyId = keyId, Window = WindowSize.Day });

        await using var edge = new CipcEdge(new CipcEdgeOptions
        {
            Servers = { server },
            KeyFile = keyFile,
            Region = "eu",
            SpoolFolder = spoolFolder,
        });
        var site = edge.Counter("site");
        site.Add("alice@example.org");
        site.Add(42, at: DateTimeOffset.UtcNow.AddDays(-1));
        site.AddRange(["bob", "carol"]);
        await edge.FlushAsync();

        var week = await admin.CountAsync(new CountQuery("site") { Last = "7d", By = GroupBy.Day });
        var overlap = await admin.OverlapAsync(CounterSelection.Parse("site@eu"), CounterSelection.Parse("site@us"));
        var retention = await admin.RetentionAsync(new RetentionQuery("site") { By = GroupBy.Week });

        Assert.Equal((4, 7), (week.Estimate, week.Groups.Length));
        Assert.Equal(4, overlap.OnlyA.Estimate);
        Assert.Equal(4, retention.Cohorts.Sum(cohort => cohort.Estimate));
    }

    [Fact]
    public void Bitmaps_need_no_cluster()
    {
        var key = TestUsers.Key;

        var builder = new BitmapBuilder(key);
        builder.AddRange(["alice", "bob"]);
        byte[] bytes = builder.ToBitmap().ToBytes();

        builder.Add("carol");
        UserCount count = CipcBitmap.Union(CipcBitmap.Parse(bytes), builder.ToBitmap()).Count();

        Assert.Equal(3, count.Estimate);
    }

    [Fact]
    public async Task An_app_hosts_the_counters_in_its_own_silo()
    {
        using var folder = new TempFolder();
        var (builder, siloPort, dataFolder, key) =
            (Host.CreateEmptyApplicationBuilder(null), FreePort.Next(), folder.Path, TestUsers.Key);

        builder.UseOrleans(silo => silo
            .UseLocalhostClustering(siloPort, gatewayPort: 0)
            .AddCipc(cipc => cipc.DataFolder = dataFolder));
        builder.Services.AddCipcEdge(edge => edge.Key = key).AddCipcAdmin(_ => { });

        using var host = builder.Build();
        await host.StartAsync();
        Assert.Equal("sqlite", (await host.Services.GetRequiredService<CipcAdmin>().StatusAsync()).Storage);
        await host.StopAsync();
    }
}
