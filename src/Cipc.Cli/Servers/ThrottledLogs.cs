using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Cipc.Cli.Servers;

/// <summary>
/// Lets each of Orleans' warnings and errors through once in a while. A dozen of its parts log every retry against a
/// lost silo, which comes to a hundred stacks a second.
/// </summary>
internal sealed class ThrottledLogs(LoggerFactory logs, TimeProvider time) : ILoggerFactory
{
    // An outage that lasts still shows on every screenful.
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(10);

    // Keyed by the places in Orleans' code that log, so it is bounded.
    private readonly ConcurrentDictionary<(string Category, int Event), long> _lastLogged = new();

    public ILogger CreateLogger(string categoryName)
    {
        var logger = logs.CreateLogger(categoryName);
        if (!categoryName.StartsWith("Orleans.", StringComparison.Ordinal))
        {
            return logger;
        }

        return new ThrottledLogger(logger, eventId => TakeTurn((categoryName, eventId)));
    }

    public void AddProvider(ILoggerProvider provider) => logs.AddProvider(provider);

    public void Dispose() => logs.Dispose();

    private bool TakeTurn((string, int) source)
    {
        long now = time.GetTimestamp();
        if (!_lastLogged.TryGetValue(source, out long last))
        {
            return _lastLogged.TryAdd(source, now);
        }

        return time.GetElapsedTime(last, now) >= Quiet && _lastLogged.TryUpdate(source, now, last);
    }

    private sealed class ThrottledLogger(ILogger inner, Func<int, bool> takeTurn) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => inner.BeginScope(state);

        public bool IsEnabled(LogLevel logLevel) => inner.IsEnabled(logLevel);

        // Whoever asks for debug lines gets everything.
        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (logLevel is not (LogLevel.Warning or LogLevel.Error) || IsEnabled(LogLevel.Debug) || takeTurn(eventId.Id))
            {
                inner.Log(logLevel, eventId, state, exception, formatter);
            }
        }
    }
}
