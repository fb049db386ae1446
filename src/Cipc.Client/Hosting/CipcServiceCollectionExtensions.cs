using System.Diagnostics.CodeAnalysis;
using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;
using Cipc.Client;
using Cipc.Client.Connections;
using Cipc.Client.Hosting;
using Microsoft.Extensions.Configuration;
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
    [OverloadResolutionPriority(1)]
    public static IServiceCollection AddCipcEdge(this IServiceCollection services, Action<CipcEdgeOptions> configure)
    {
        services.AddOptions<CipcEdgeOptions>().Configure(configure);
        return AddEdge(services);
    }

    /// <summary>Adds an edge whose options come from a section of the configuration, and are validated at the start.</summary>
    /// <inheritdoc cref="AddCipcEdge(IServiceCollection, Action{CipcEdgeOptions})"/>
    public static IServiceCollection AddCipcEdge(this IServiceCollection services, IConfiguration section)
    {
        ArgumentNullException.ThrowIfNull(section);
        AddValidatedOptions<CipcEdgeOptions>(services).Configure(options => ConfigurationReader.Read(section, options));
        return AddEdge(services);
    }

    /// <summary>Adds an edge whose options may depend on other services, and are validated at the start.</summary>
    /// <inheritdoc cref="AddCipcEdge(IServiceCollection, Action{CipcEdgeOptions})"/>
    public static IServiceCollection AddCipcEdge(this IServiceCollection services, Action<OptionsBuilder<CipcEdgeOptions>> build)
    {
        ArgumentNullException.ThrowIfNull(build);
        build(AddValidatedOptions<CipcEdgeOptions>(services));
        return AddEdge(services);
    }

    /// <summary>
    /// Adds a singleton <see cref="CipcAdmin"/> for the app's own Orleans client or silo, or else for a silo on this machine.
    /// </summary>
    public static IServiceCollection AddCipcAdmin(this IServiceCollection services)
    {
        AddValidatedOptions<CipcConnectionOptions>(services);
        return AddAdmin(services);
    }

    /// <summary>Adds a singleton <see cref="CipcAdmin"/>.</summary>
    [OverloadResolutionPriority(1)]
    public static IServiceCollection AddCipcAdmin(this IServiceCollection services, Action<CipcConnectionOptions> configure)
    {
        services.AddOptions<CipcConnectionOptions>().Configure(configure);
        return AddAdmin(services);
    }

    /// <summary>
    /// Adds a <see cref="CipcAdmin"/> whose options come from a section of the configuration, and are validated at the start.
    /// An edge may share the section.
    /// </summary>
    public static IServiceCollection AddCipcAdmin(this IServiceCollection services, IConfiguration section)
    {
        ArgumentNullException.ThrowIfNull(section);
        AddValidatedOptions<CipcConnectionOptions>(services).Configure(options => ConfigurationReader.Read(section, options));
        return AddAdmin(services);
    }

    /// <summary>
    /// Adds a <see cref="CipcAdmin"/> whose options may depend on other services, and are validated at the start.
    /// </summary>
    public static IServiceCollection AddCipcAdmin(
        this IServiceCollection services, Action<OptionsBuilder<CipcConnectionOptions>> build)
    {
        ArgumentNullException.ThrowIfNull(build);
        build(AddValidatedOptions<CipcConnectionOptions>(services));
        return AddAdmin(services);
    }

    private static IServiceCollection AddEdge(IServiceCollection services)
    {
        if (services.Any(service => service.ServiceType == typeof(CipcEdge)))
        {
            return services;
        }

        services.AddLogging().AddHealthChecks().AddCheck<EdgeHealthCheck>("cipc-edge");
        return services.AddSingleton(CreateEdge).AddHostedService(CreateLifetime);
    }

    private static IServiceCollection AddAdmin(IServiceCollection services)
    {
        services.TryAddSingleton(CreateAdmin);
        return services;
    }

    private static CipcEdge CreateEdge(IServiceProvider services)
    {
        var options = services.GetRequiredService<IOptions<CipcEdgeOptions>>().Value;
        UseAppGrainsIfNoServers(options, services);
        return new CipcEdge(options, services.GetService<ILoggerFactory>(), services.GetService<IMeterFactory>());
    }

    private static EdgeLifetime CreateLifetime(IServiceProvider services)
    {
        var edge = services.GetRequiredService<CipcEdge>();
        var options = services.GetRequiredService<IOptions<CipcEdgeOptions>>().Value;
        return new EdgeLifetime(edge, usesAppGrains: options is { Servers: [], GrainFactory: not null });
    }

    private static CipcAdmin CreateAdmin(IServiceProvider services)
    {
        var options = services.GetRequiredService<IOptions<CipcConnectionOptions>>().Value;
        UseAppGrainsIfNoServers(options, services);
        return new CipcAdmin(options, services.GetService<ILoggerFactory>());
    }

    private static void UseAppGrainsIfNoServers(CipcConnectionOptions options, IServiceProvider services)
    {
        if (Connection.SupportsGrainCalls && options.Servers.Count == 0)
        {
            options.GrainFactory ??= services.GetService<IGrainFactory>();
        }
    }

    private static OptionsBuilder<T> AddValidatedOptions<
        [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicParameterlessConstructor)] T>(
        IServiceCollection services)
        where T : CipcConnectionOptions
    {
        services.TryAddEnumerable(ServiceDescriptor.Singleton<IValidateOptions<T>>(new OptionsValidator<T>()));
        return services.AddOptions<T>().ValidateOnStart();
    }

    private sealed class OptionsValidator<T> : IValidateOptions<T>
        where T : CipcConnectionOptions
    {
        public ValidateOptionsResult Validate(string? name, T options)
        {
            string[] faults = [.. options.Faults()];
            return faults.Length == 0 ? ValidateOptionsResult.Success : ValidateOptionsResult.Fail(faults);
        }
    }
}
