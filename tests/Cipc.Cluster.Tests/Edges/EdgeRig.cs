using Cipc.Client;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Testing;

namespace Cipc.Cluster.Tests.Edges;

/// <summary>Makes edges that share a log and a spool folder, and send only when they are told to.</summary>
internal sealed class EdgeRig : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly ILoggerFactory _loggers;

    public EdgeRig() => _loggers = LoggerFactory.Create(logging => logging.AddProvider(new FakeLoggerProvider(Log)));

    /// <summary>An address at which nothing listens.</summary>
    public static string Down { get; } = $"http://127.0.0.1:{FreePort.Next()}";

    public FakeLogCollector Log { get; } = new();

    public string Spool => _folder["spool"];

    public string[] Logged(LogLevel level) =>
        [.. Log.GetSnapshot().Where(record => record.Level == level).Select(record => record.Message)];

    public string[] SpoolFiles(string folder = "") =>
        [.. Directory.GetFiles(Path.Combine(Spool, folder), "*.cipc*").Order(StringComparer.Ordinal)];

    public CipcEdge Start(string server, bool spool = false, Action<CipcEdgeOptions>? configure = null)
    {
        var options = new CipcEdgeOptions
        {
            Key = TestUsers.Key,
            Servers = { server },
            SpoolFolder = spool ? Spool : null,
            FlushInterval = TimeSpan.FromHours(1),
            FlushTimeout = server == Down ? TimeSpan.FromMilliseconds(200) : TimeSpan.FromMinutes(1),
            RequestTimeout = TimeSpan.FromMinutes(1),
            TimeProvider = new Microsoft.Extensions.Time.Testing.FakeTimeProvider(LiveCluster.Noon),
        };
        configure?.Invoke(options);
        return new CipcEdge(options, _loggers);
    }

    public void Dispose()
    {
        _loggers.Dispose();
        _folder.Dispose();
    }
}
