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
        .AddSingleton<ExceptionTranslator>()
        .AddSingleton<SiloMetrics>()
        .AddSingleton<RowStore>()
        .AddSingleton<BitmapIndex>()
        .AddSingleton<CounterDirectory>()
        .AddSingleton<CounterLifecycle>()
        .AddSingleton<RegionActivity>()
        .AddSingleton<Merger>()
        .AddSingleton<SelectionResolver>()
        .AddSingleton<Exporter>()
        .AddQuery<CountQuery, CountResult, CountQueryHandler>()
        .AddQuery<OverlapQuery, OverlapResult, OverlapQueryHandler>()
        .AddQuery<RetentionQuery, RetentionResult, RetentionQueryHandler>()
        .AddQuery<PrivacyQuery, PrivacyReport, PrivacyQueryHandler>()
        .AddSingleton<Sealer>()
        .AddSingleton<Sweeper>()
        .AddSingleton<BackupSteps>();

    private static IServiceCollection AddQuery<TQuery, TResult, THandler>(this IServiceCollection services)
        where TQuery : IQuery<TResult>
        where THandler : QueryHandler<TQuery, TResult> =>
        services.AddKeyedSingleton<IQueryHandler<TResult>, THandler>(serviceKey: typeof(TQuery));
}
