using System.Collections.Concurrent;
using System.Data.Common;
using System.Net.Sockets;
using Cipc.Grains.Storage;
using Microsoft.Extensions.Logging;

namespace Cipc.Grains;

/// <summary>
/// Turns any exception into a <see cref="CipcException"/>. A client has no codec for a driver's exception, and should not see
/// its text either. All become <c>unavailable</c>, bugs too, since an edge sets aside what is refused with any other code.
/// </summary>
internal sealed partial class ExceptionTranslator(ILogger<ExceptionTranslator> logger)
{
    // An outage fails every request, and one line in this time says as much as thousands.
    private const long QuietMilliseconds = 5000;

    // By type, so that an outage cannot hide a bug.
    private readonly ConcurrentDictionary<Type, long> _quietUntil = new();

    public CipcException Translate(Exception error)
    {
        switch (error)
        {
            case CipcException known:
                return known;

            case DamagedRowException:
                Log(LogDamage, error);
                return Unavailable(
                    "A row in the database is damaged, and the silo's log names it. Delete its window, and restore a backup.",
                    error);

            case DbException or TimeoutException or IOException or SocketException or OrleansException
                or OperationCanceledException or ObjectDisposedException:
                Log(LogOutage, error);
                return Unavailable(
                    "The database or another silo did not answer. Try again; if it lasts, see /readyz and the silo's log.",
                    error);

            default:
                Log(LogBug, error);
                return Unavailable(
                    $"The silo met a bug in Cipc ({error.GetType().Name}). Try again, and please report it with the silo's log.",
                    error);
        }
    }

    private static CipcException Unavailable(string message, Exception cause) => new(ErrorCodes.Unavailable, message, cause);

    private void Log(Action<Exception> log, Exception error)
    {
        long now = Environment.TickCount64;
        long quietUntil = _quietUntil.GetOrAdd(error.GetType(), long.MinValue);
        if (now >= quietUntil && _quietUntil.TryUpdate(error.GetType(), now + QuietMilliseconds, quietUntil))
        {
            log(error);
        }
    }

    [LoggerMessage(100, LogLevel.Warning, "A request failed, as unavailable. More like it in 5 s are not logged.")]
    private partial void LogOutage(Exception error);

    [LoggerMessage(101, LogLevel.Error, "A request met a bug in Cipc. Please report it. More like it in 5 s are not logged.")]
    private partial void LogBug(Exception error);

    [LoggerMessage(102, LogLevel.Error, "A request met a damaged row. More like it in 5 s are not logged.")]
    private partial void LogDamage(Exception error);
}
