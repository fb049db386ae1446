using Cipc.Cli.Servers;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Testing;
using Microsoft.Extensions.Time.Testing;

namespace Cipc.Cli.Tests.Servers;

public sealed class ThrottledLogsTests
{
    [Theory]
    [InlineData("Orleans.Messaging", LogLevel.Warning, LogLevel.Warning, 6)]
    [InlineData("Orleans.Messaging", LogLevel.Error, LogLevel.Warning, 6)]
    [InlineData("Orleans.Messaging", LogLevel.Critical, LogLevel.Warning, 60)]
    [InlineData("Orleans.Messaging", LogLevel.Warning, LogLevel.Debug, 60)]
    [InlineData("Cipc.Client.CipcEdge", LogLevel.Warning, LogLevel.Warning, 60)]
    public void Only_the_warnings_and_errors_of_Orleans_are_held_to_one_of_a_kind_in_ten_seconds(
        string category, LogLevel level, LogLevel least, int expected)
    {
        var time = new FakeTimeProvider();
        using var provider = new FakeLoggerProvider();
        using var logs = new ThrottledLogs(new LoggerFactory([provider], new LoggerFilterOptions { MinLevel = least }), time);

        for (int second = 0; second < 30; second++)
        {
            logs.CreateLogger(category).Log(level, 1, "one kind", null, (text, _) => text);
            logs.CreateLogger(category).Log(level, 2, "another", null, (text, _) => text);
            time.Advance(TimeSpan.FromSeconds(1));
        }

        Assert.Equal(expected, provider.Collector.Count);
    }
}
