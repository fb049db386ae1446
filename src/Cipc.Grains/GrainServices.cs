using Cipc.Grains.Backups;
using Cipc.Grains.Bitmaps;
using Cipc.Grains.Counters;
using Cipc.Grains.Merges;
using Cipc.Grains.Queries;
using Cipc.Grains.Sealing;
using Cipc.Grains.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Grains;

internal static class GrainServices
{
    /// <summary>The host adds the clock, the storage provider, the catalog, the write turns and the API.</summary>
    public static IServiceCollection AddCipcGrains(this IServiceCollection services) => services
        .AddSingleton<Failures>()
        .AddSingleton<SiloMetrics>()
        .AddSingleton<RowStore>()
        .AddSingleton<BitmapIndex>()
        .AddSingleton<CounterDirectory>()
        .AddSingleton<CounterLifecycle>()
        .AddSingleton<RegionActivity>()
        .AddSingleton<Merger>()
        .AddSingleton<SelectionResolver>()
        .AddSingleton<Counting>()
        .AddSingleton<Overlapping>()
        .AddSingleton<Sealer>()
        .AddSingleton<Sweeper>()
        .AddSingleton<BackupSteps>();
}
