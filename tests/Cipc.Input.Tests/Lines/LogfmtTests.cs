using System.Text.Json;
using CsCheck;

namespace Cipc.Input.Tests;

public sealed class LogfmtTests
{
    [Theory]
    [InlineData("time=\"2026-03-01T10:00:00Z\" msg=\"user=bo left\" user=ann", "time")]
    [InlineData("time=2026-03-01 10:00:00 USER=ann debug", "time")]
    [InlineData("ts=1772359200.5\tuser=\"\\u0061nn\"\tuser=ann", "ts")]
    [InlineData("2026-03-01T10:00:00.1+00:00 heroku[router]: at=info user=ann", "wrapper.time")]
    [InlineData("2026-03-01 10:00:00,123 INFO signed in user=ann", "wrapper.time")]
    [InlineData("{\"log\":\"a=b user=ann\\n\",\"stream\":\"stdout\",\"time\":\"2026-03-01T10:00:00Z\"}", "wrapper.time")]
    public void The_time_is_named_and_then_read(string line, string time)
    {
        Assert.Contains($"--time-column {time},", new InputRun("--column user", WindowSize.Hour).Refusal(line));
        Assert.Equal(
            [InputRun.Window("2026-03-01T10:00Z", "ann")],
            new InputRun($"--column user --time-column {time}", WindowSize.Hour).Read(line).Bitmaps);
    }

    [Theory]
    [InlineData("Mar  1 10:00:00 host app: a=b user=ann")]
    [InlineData("INFO [10:00:00] a=b user=ann")]
    public void A_time_that_cannot_be_read_is_not_ignored(string line)
    {
        Assert.Contains("--at now", new InputRun("--column user", WindowSize.Day).Refusal(line));
        Assert.Equal(InputRun.Users("ann"), new InputRun("--column user --at now", WindowSize.Day).Bitmap(line));
    }

    [Theory]
    [InlineData("  at secret.java:12", "no key=value")]
    [InlineData("a=1 user=\"secret", "not closed")]
    [InlineData("user=secret user=other", "two different values")]
    [InlineData("a=1 user=\"secret\\q\"", "no known escape")]
    public void A_bad_line_is_named_and_not_quoted(string line, string cause)
    {
        string refusal = new InputRun("--column user").Refusal($"a=1 user=ann\n{line}\n");

        Assert.Matches($"line 2: .*{cause}", refusal);
        Assert.DoesNotContain("secret", refusal);
    }

    [Theory]
    [InlineData("")]
    [InlineData("--column uid")]
    public void Without_the_right_key_the_common_ones_are_listed(string flags) => Assert.Contains(
        "Its fields include: user, colour.",
        new InputRun(flags).Refusal("user=a colour=red\nuser=b colour=red\nuser=c colour=red alice=1\n"));

    [Fact]
    public void Random_pairs_give_back_their_value()
    {
        var value = Any.Text(0, 5, "a", " ", "\"", "\\", "=", "é", "😀", "\n", "user=x");
        static string Write(string text) => text.All(char.IsLetter) ? text : JsonSerializer.Serialize(text);

        Property.Check(Gen.Select(value, value, value).Array[1, 20], cases: 50, rows =>
        {
            var lines = rows.Select(row => $"a={Write(row.Item1)} user={Write($"u{row.Item2}u")} users={Write(row.Item3)}");

            var users = InputRun.Users(rows.Select(row => $"u{row.Item2}u"));
            Assert.Equal(users, new InputRun("--column user").Bitmap(string.Join('\n', lines)));
        });
    }
}
