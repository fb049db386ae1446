using Microsoft.Extensions.Logging;

namespace Cipc.Silo.Hosting;

/// <summary>
/// Ends a silo that cannot go on, most often because the others declared it dead during a pause. That is routine, so it
/// gets one line and exit code 1, where Orleans would wait, print several stacks and abort with a core dump.
/// </summary>
internal sealed partial class FatalExit(ILogger<FatalExit> logger, IEnumerable<ILoggerProvider> logs) : IFatalErrorHandler
{
    private readonly Lock _ending = new();

    public bool IsUnexpected(Exception exception) => true;

    public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null)
    {
        lock (_ending)
        {
            // After the first line comes the whole membership table.
            LogEnding(context?.Split([" Membership:", "\n"], StringSplitOptions.None)[0], exception);

            // The console is written in the background, and only disposal waits for it.
            foreach (var log in logs)
            {
                log.Dispose();
            }

            Environment.Exit(1);
        }
    }

    [LoggerMessage(
        121, LogLevel.Critical, "This silo ends, and has lost nothing that it acknowledged. Start it again. The cause: {Cause}")]
    private partial void LogEnding(string? cause, Exception? error);
}
