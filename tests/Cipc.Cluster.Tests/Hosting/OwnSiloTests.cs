using Cipc.Client;
using Cipc.Silo.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Cipc.Cluster.Tests.Hosting;

[Collection(nameof(Clusters))]
public sealed class OwnSiloTests
{
    [Fact]
    public async Task An_app_adds_the_counters_and_an_edge_to_its_own_silo_and_its_data_opens_standalone()
    {
        using var folder = new TempFolder();
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleans(silo =>
            silo.UseLocalhostClustering(FreePort.Next(), 0, serviceId: "shop").AddCipc(cipc => cipc.DataFolder = folder.Path));
        builder.Services.AddCipcEdge(edge => edge.Key = TestUsers.Key).AddCipcAdmin(_ => { });
        using (var host = builder.Build())
        {
            await host.StartAsync();
            await host.Services.GetRequiredService<CipcAdmin>().CreateAsync("site", Definitions.Plain);
            host.Services.GetRequiredService<CipcEdge>().Counter("site").AddRange(TestUsers.Names(0, 100));
            await host.StopAsync();
        }

        var settings =
            new ServerSettings { DataFolder = folder.Path, Listen = ["http://127.0.0.1:0"], GatewayPort = FreePort.Next() };

        // This edge starts while its gateway is down.
        await using var edge = new CipcEdge(new CipcEdgeOptions
        {
            Key = TestUsers.Key,
            Servers = { $"gateway://localhost:{settings.GatewayPort}" },
            FlushInterval = TimeSpan.FromMilliseconds(50),
        });
        edge.Counter("site").AddRange(TestUsers.Names(100, 100));
        await Eventually.TrueAsync(() => edge.Status.Problems.Count > 0, "the edge noticed that nothing listens");
        await using var silo = await SiloServer.StartAsync(settings, _ => { }, null, default);
        await Eventually.TrueAsync(() => edge.Status.Pending == 0, "the edge caught up");

        byte[] stored = await silo.App.Services.GetRequiredService<IGrainFactory>()
            .GetGrain<ICipcGrain>(0)
            .ExportAsync(new CounterSelection("site"));
        Assert.Equal(TestUsers.Bitmap(0, 200), CipcBitmap.Parse(stored));
    }
}
