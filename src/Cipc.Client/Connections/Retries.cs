using Polly;
using Polly.Retry;

namespace Cipc.Client.Connections;

/// <summary>
/// Retries transient errors with exponential backoff and jitter. For as long as a failover can take, the delay stays near a
/// second, so that it adds little to the outage.
/// </summary>
internal static class Retries
{
    /// <summary>Together their delays last about twelve seconds, and a silo is replaced within eight.</summary>
    public const int FailoverRetries = 15;

    // The first this many delays of the backoff are well under a second.
    private const int QuickRetries = 3;

    // The first this many may be shorter than the second that an overloaded silo asks for.
    private const int ShortDelays = 5;

    // Also the longest that a healed cluster waits for an edge's backlog.
    private static readonly TimeSpan MaxDelay = TimeSpan.FromSeconds(5);

    /// <summary>For long enough to outlast the loss of a silo.</summary>
    public static ResiliencePipeline ThroughFailover { get; } = Build(FailoverRetries, TimeProvider.System);

    /// <summary>Until it works, or the caller cancels.</summary>
    public static ResiliencePipeline Endless(TimeProvider time) => Build(retries: int.MaxValue, time);

    /// <summary>The delay after an attempt, counted from zero. Null leaves it to the backoff.</summary>
    public static TimeSpan? DelayAfter(int attempt, Exception? error)
    {
        if (error is CipcException { Code: ErrorCodes.Overloaded })
        {
            return attempt < ShortDelays ? TimeSpan.FromSeconds(1 + Random.Shared.NextDouble()) : null;
        }

        bool mayBeFailover = attempt is >= QuickRetries and < FailoverRetries;
        return mayBeFailover ? TimeSpan.FromSeconds(0.75 + (Random.Shared.NextDouble() / 2)) : null;
    }

    private static ResiliencePipeline Build(int retries, TimeProvider time)
    {
        var options = new RetryStrategyOptions
        {
            ShouldHandle = new PredicateBuilder().Handle<CipcException>(error => error.IsTransient),
            MaxRetryAttempts = retries,
            BackoffType = DelayBackoffType.Exponential,
            UseJitter = true,
            Delay = TimeSpan.FromMilliseconds(100),
            MaxDelay = MaxDelay,
            DelayGenerator = retry => ValueTask.FromResult(DelayAfter(retry.AttemptNumber, retry.Outcome.Exception)),
        };
        return new ResiliencePipelineBuilder { TimeProvider = time }.AddRetry(options).Build();
    }
}
