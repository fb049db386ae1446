using System.Diagnostics.Metrics;
using Cipc.Client;
using Cipc.Client.Hosting;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Microsoft.Extensions.DependencyInjection;

/// <summary>Registers Cipc's clients.</summary>
public static class CipcServiceCollectionExtensions
{
    /// <summary>
    /// Adds a singleton <see cref="CipcEdge"/> that starts and stops with the host, and a health check named <c>cipc-edge</c>.
    /// If it is to use the app's own Orleans client or silo, add it after those, so that it flushes before they stop.
    /// </summary>
    public static IServiceCollection AddCipcEdge(this IServiceCollection services, Action<CipcEdgeOptions> configure)
    {
        services.AddOptions<CipcEdgeOptions>().Configure(configure);
        if (services.Any(service => service.ServiceType == typeof(CipcEdge)))
        {
            return services;
        }

        services.AddLogging().AddHealthChecks().AddCheck<EdgeHealthCheck>("cipc-edge");
        return services
            .AddSingleton(provider => new CipcEdge(
                OptionsOf<CipcEdgeOptions>(provider),
                provider.GetService<ILoggerFactory>(),
                provider.GetService<IMeterFactory>()))
            .AddHostedService(provider => new EdgeLifetime(
                provider.GetRequiredService<CipcEdge>(),
                OptionsOf<CipcEdgeOptions>(provider) is { Servers: [], GrainFactory: not null }));
    }

    /// <summary>Adds a singleton <see cref="CipcAdmin"/>.</summary>
    public static IServiceCollection AddCipcAdmin(this IServiceCollection services, Action<CipcConnectionOptions> configure)
    {
        services.AddOptions<CipcConnectionOptions>().Configure(configure);
        services.TryAddSingleton(
            provider => new CipcAdmin(OptionsOf<CipcConnectionOptions>(provider), provider.GetService<ILoggerFactory>()));
        return services;
    }

    private static T OptionsOf<T>(IServiceProvider provider)
        where T : CipcConnectionOptions
    {
        var options = provider.GetRequiredService<IOptions<T>>().Value;
        options.GrainFactory ??= options.Servers.Count == 0 ? provider.GetService<IGrainFactory>() : null;
        return options;
    }
}
