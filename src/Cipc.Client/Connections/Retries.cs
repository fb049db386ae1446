using Polly;
using Polly.Retry;

namespace Cipc.Client.Connections;

/// <summary>Retries transient errors with exponential backoff and jitter.</summary>
internal static class Retries
{
    // The first this many delays are shorter than the second that an overloaded silo asks for.
    private const int ShortDelays = 5;

    // Also the longest that a healed cluster waits for an edge's backlog.
    private static readonly TimeSpan MaxDelay = TimeSpan.FromSeconds(5);

    /// <summary>For about ten seconds, which outlasts the loss of a silo.</summary>
    public static ResiliencePipeline ThroughFailover { get; } = Build(retries: 7, TimeProvider.System);

    /// <summary>Until it works, or the caller cancels.</summary>
    public static ResiliencePipeline Endless(TimeProvider time) => Build(retries: int.MaxValue, time);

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
            DelayGenerator = retry => ValueTask.FromResult(DelayAfterOverload(retry)),
        };
        return new ResiliencePipelineBuilder { TimeProvider = time }.AddRetry(options).Build();
    }

    /// <summary>Null leaves the delay to the backoff.</summary>
    private static TimeSpan? DelayAfterOverload(RetryDelayGeneratorArguments<object> retry)
    {
        bool isOverloaded = retry.Outcome.Exception is CipcException { Code: ErrorCodes.Overloaded };
        return isOverloaded && retry.AttemptNumber < ShortDelays ? TimeSpan.FromSeconds(1 + Random.Shared.NextDouble()) : null;
    }
}
