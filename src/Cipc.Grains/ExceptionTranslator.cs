using Microsoft.Extensions.Logging;

namespace Cipc.Grains;

/// <summary>
/// Turns whatever a database driver or Orleans throws into the one transient error. A client has no codec for a driver's
/// exception, and should not see its text either.
/// </summary>
internal sealed partial class ExceptionTranslator(ILogger<ExceptionTranslator> logger)
{
    // An outage fails every request, and one line in this time says as much as thousands.
    private const long QuietMilliseconds = 5000;

    private long _quietUntil;

    public CipcException Translate(Exception error)
    {
        if (error is CipcException known)
        {
            return known;
        }

        long now = Environment.TickCount64, quietUntil = Volatile.Read(ref _quietUntil);
        if (now >= quietUntil && Interlocked.CompareExchange(ref _quietUntil, now + QuietMilliseconds, quietUntil) == quietUntil)
        {
            LogFailure(error);
        }

        return new CipcException(
            ErrorCodes.Unavailable,
            "The database or another silo did not answer. Try again; if it lasts, see /readyz and the silo's log.",
            error);
    }

    [LoggerMessage(LogLevel.Warning, "A request failed and was reported as unavailable. More in the next 5 s are not logged.")]
    private partial void LogFailure(Exception error);
}
