using Cipc.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Cipc.Silo.Hosting;

/// <summary>A real silo in this process, with no HTTP and no gateway, on a database that is removed when it stops.</summary>
internal sealed class ThrowawayCluster : IAsyncDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("cipc-");
    private readonly Database _database;
    private readonly IHost _host;

    public ThrowawayCluster()
    {
        _database = new SqliteDatabase(_folder.FullName);
        var settings = new ServerSettings();
        var builder =
            Host.CreateEmptyApplicationBuilder(new HostApplicationBuilderSettings { ContentRootPath = _folder.FullName });
        builder.UseOrleans(silo => ClusterSetup.Configure(silo, settings, ClusterSetup.SiloPort(settings), _database));
        _host = builder.Build();
    }

    public async Task<IGrainFactory> StartAsync(CancellationToken cancellationToken)
    {
        await _host.StartAsync(cancellationToken);
        return _host.Services.GetRequiredService<IGrainFactory>();
    }

    public async ValueTask DisposeAsync()
    {
        await _host.StopAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _host.Dispose();
        _database.Dispose();
        _folder.Delete(recursive: true);
    }
}
