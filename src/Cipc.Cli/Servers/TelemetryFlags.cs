using System.CommandLine;
using Cipc.Cli.Arguments;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace Cipc.Cli.Servers;

/// <summary>The logs and metrics of a silo or an edge.</summary>
internal sealed class TelemetryFlags(CipcCommand command)
{
    // These log every failure with its stack, which Cipc reports itself, once.
    private static readonly string[] RepeatingLogs = ["Microsoft.Extensions.Hosting", "Orleans.Storage", "Polly"];

    private readonly Option<string?> _level = command.Text(
        "--log-level", "LEVEL", "error, warning, information or debug. [warning]");
    private readonly Option<bool> _json = command.Switch("--log-json", "Log one JSON object a line.");

    public static IEndpointConventionBuilder MapMetrics(WebApplication app) => app.MapPrometheusScrapingEndpoint("/metrics");

    /// <summary>Metrics also go out by OTLP if the standard <c>OTEL_EXPORTER_OTLP_</c> variables name an endpoint.</summary>
    public Action<IServiceCollection> Read(CommandContext call, Settings settings, string service, string meter)
    {
        var level = settings.Choice<LogLevel>(_level) ?? LogLevel.Warning;
        bool json = settings.IsOn(_json);
        bool otlp = call.Terminal.Variable("OTEL_EXPORTER_OTLP_ENDPOINT") is { Length: > 0 }
            || call.Terminal.Variable("OTEL_EXPORTER_OTLP_METRICS_ENDPOINT") is { Length: > 0 };
        return services => services
            .AddSingleton<IConfiguration>(new ConfigurationBuilder().AddInMemoryCollection(OpenTelemetryVariables()).Build())
            .AddLogging(logging => Configure(logging, level, json))
            .AddSingleton<LoggerFactory>()
            .AddSingleton<ILoggerFactory>(
                provider => new ThrottledLogs(provider.GetRequiredService<LoggerFactory>(), TimeProvider.System))
            .AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService(service).AddEnvironmentVariableDetector())
            .WithMetrics(metrics =>
            {
                metrics.AddMeter(meter, "System.Runtime").AddPrometheusExporter();
                _ = otlp ? metrics.AddOtlpExporter() : metrics;
            });
    }

    private static IEnumerable<KeyValuePair<string, string?>> OpenTelemetryVariables() =>
        new ConfigurationBuilder().AddEnvironmentVariables()
            .Build()
            .AsEnumerable()
            .Where(variable => variable.Key.StartsWith("OTEL_", StringComparison.Ordinal));

    private static void Configure(ILoggingBuilder logging, LogLevel level, bool json)
    {
        const string time = "yyyy-MM-dd'T'HH:mm:ss.fff'Z'";
        logging.SetMinimumLevel(level).AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        _ = json
            ? logging.AddJsonConsole(format => (format.TimestampFormat, format.UseUtcTimestamp) = (time, true))
            : logging.AddSimpleConsole(
                format => (format.TimestampFormat, format.UseUtcTimestamp, format.SingleLine) = (time + " ", true, true));

        // Below a warning the web server logs URLs and malformed requests, where a careless caller may have put an identifier.
        logging.AddFilter("Microsoft.AspNetCore", level > LogLevel.Warning ? level : LogLevel.Warning);

        if (level > LogLevel.Debug)
        {
            Array.ForEach(RepeatingLogs, category => logging.AddFilter(category, LogLevel.Critical));

            // It warns at every start that server GC is off, which is on purpose: the same program runs short commands and
            // small sidecars.
            logging.AddFilter("Orleans.Runtime.Silo", LogLevel.Error);

            // On a slow start it reports the machine's uptime as a stall. Real stalls also come from the silo's health monitor.
            logging.AddFilter("Orleans.Runtime.Watchdog", LogLevel.Error);
        }
    }
}
