using Cipc.Client.Connections;

namespace Cipc.Cluster.Tests.Edges;

public sealed class RetriesTests
{
    private static readonly CipcException Unavailable = new(ErrorCodes.Unavailable, "A silo is gone.");
    private static readonly CipcException Overloaded = new(ErrorCodes.Overloaded, "The silo is busy.");

    [Fact]
    public void Retries_outlast_a_failover_of_eight_seconds_and_add_less_than_two_to_it()
    {
        var attempts = Enumerable.Range(0, Retries.FailoverRetries);
        double[] seconds = [.. attempts.Select(attempt => Retries.DelayAfter(attempt, Unavailable)?.TotalSeconds ?? 0)];

        Assert.InRange(seconds.Sum(), 9, 15);
        Assert.InRange(seconds.Max(), 0.75, 1.25);
    }

    [Fact]
    public void A_long_outage_and_an_overloaded_silo_get_longer_delays()
    {
        Assert.Null(Retries.DelayAfter(Retries.FailoverRetries, Unavailable));
        Assert.InRange(Retries.DelayAfter(0, Overloaded)!.Value.TotalSeconds, 1, 2);
        Assert.Null(Retries.DelayAfter(6, Overloaded));
    }
}
