using System.Text.Json;
using Cipc.Grains.Counters;
using Cipc.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Cipc.Silo.Hosting;

/// <summary>
/// A real silo in this process, with no HTTP and no gateway, on a database that is removed when it is disposed.
/// Construct it early: the silo is put together on another thread, and nothing is on disk until <see cref="StartAsync"/>.
/// </summary>
internal sealed class ThrowawayCluster : IAsyncDisposable
{
    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"cipc-{Guid.NewGuid():N}");
    private readonly Database _database;
    private readonly Task<IHost> _building;

    public ThrowawayCluster()
    {
        _database = new SqliteDatabase(_folder);
        _building = Task.Run(Build);
    }

    public async Task<IGrainFactory> StartAsync(CancellationToken cancellationToken)
    {
        // The silo would do both by itself, one after the other. Here they use the core that its building leaves idle.
        await _database.MigrateAsync(cancellationToken);
        WarmUpJson();

        var host = await _building;
        await host.StartAsync(cancellationToken);
        return host.Services.GetRequiredService<IGrainFactory>();
    }

    /// <summary>Returns once the database is gone. The silo has nothing to save, so nobody waits for it to wind down.</summary>
    public async ValueTask DisposeAsync()
    {
        var stopping = Task.Run(StopAsync);
        try
        {
            RemoveDatabase();
        }
        catch (IOException)
        {
            // The silo was still using it, and Windows does not delete an open file.
            await stopping.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            RemoveDatabase();
        }
    }

    // The first use of a type has the serializer work out all of its members, whatever the value.
    private static void WarmUpJson() => JsonSerializer.Serialize<CounterRecord?>(value: null, CipcJson.Options);

    private IHost Build()
    {
        var settings = new ServerSettings();
        var builder = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = AppContext.BaseDirectory });
        builder.UseOrleans(silo => ClusterSetup.Configure(silo, settings, ClusterSetup.SiloPort(settings), _database));
        var host = builder.Build();

        // Most of a start goes to constructing Orleans' services, which its silo object pulls in.
        host.Services.GetRequiredService<Orleans.Runtime.Silo>();
        return host;
    }

    private async Task StopAsync()
    {
        using var host = await _building;
        await host.StopAsync();
    }

    private void RemoveDatabase()
    {
        _database.Dispose();
        if (Directory.Exists(_folder))
        {
            Directory.Delete(_folder, recursive: true);
        }
    }
}
