using Polly;
using Polly.Retry;

namespace Cipc.Client.Connections;

/// <summary>Retries transient errors with exponential backoff and jitter.</summary>
internal static class Retries
{
    // Also the longest that a healed cluster waits for an edge's backlog.
    private static readonly TimeSpan MaxDelay = TimeSpan.FromSeconds(5);

    /// <summary>Until it works, or the caller cancels.</summary>
    public static ResiliencePipeline Endless { get; } = Build(int.MaxValue);

    /// <summary>For about ten seconds, which outlasts the loss of a silo.</summary>
    public static ResiliencePipeline ThroughFailover { get; } = Build(7);

    private static ResiliencePipeline Build(int retries) => new ResiliencePipelineBuilder().AddRetry(new RetryStrategyOptions
    {
        ShouldHandle = new PredicateBuilder().Handle<CipcException>(error => error.IsTransient),
        MaxRetryAttempts = retries,
        BackoffType = DelayBackoffType.Exponential,
        UseJitter = true,
        Delay = TimeSpan.FromMilliseconds(100),
        MaxDelay = MaxDelay,

        // An overloaded silo asks for a second, which the first few delays would fall short of.
        DelayGenerator = retry => ValueTask.FromResult(
            retry is { AttemptNumber: < 5, Outcome.Exception: CipcException { Code: ErrorCodes.Overloaded } }
                ? TimeSpan.FromSeconds(1 + Random.Shared.NextDouble())
                : (TimeSpan?)null),
    }).Build();
}
