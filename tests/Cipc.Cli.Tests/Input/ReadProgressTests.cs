using Cipc.Input;

namespace Cipc.Cli.Tests.Input;

public sealed class ReadProgressTests
{
    [Fact]
    public void The_bar_appears_after_a_while_and_gives_way_to_notes()
    {
        const string bar = "Reading [#######-----------------------]  25%  2.0 MB";
        Assert.Equal($"\r{bar}\r{new string(' ', bar.Length)}\rA note.\n", Show(8_000_000, showProgress: true));
    }

    [Fact]
    public void A_pipe_shows_only_how_much_was_read() => Assert.StartsWith("\rReading 2.0 MB\r", Show(null, showProgress: true));

    [Fact]
    public void Without_a_terminal_only_notes_are_written() => Assert.Equal("A note.\n", Show(8_000_000, showProgress: false));

    private static string Show(long? totalBytes, bool showProgress)
    {
        using var error = new StringWriter { NewLine = "\n" };
        var clock = new SteppedClock();
        using (var progress = new ReadProgress(new InputConsole(Stream.Null, error, showProgress), totalBytes, clock))
        {
            progress.Advance(1_000_000);
            clock.Timestamp += clock.TimestampFrequency;
            progress.Advance(1_000_000);
            progress.Advance(1_000_000);
            progress.Note("A note.");
        }

        return error.ToString();
    }

    private sealed class SteppedClock : TimeProvider
    {
        public long Timestamp { get; set; }

        public override long GetTimestamp() => Timestamp;
    }
}
