using Cipc.Cli.Output;
using Microsoft.Extensions.Time.Testing;

namespace Cipc.Cli.Tests.Output;

public sealed class ByteProgressTests
{
    [Fact]
    public void The_bar_appears_after_a_while_and_gives_way_to_notes()
    {
        const string bar = "Reading [#######-----------------------]  25%  2.0 MB";
        Assert.Equal($"\r{bar}\r{new string(' ', bar.Length)}\rA note.\n", Show(8_000_000, isTerminal: true));
    }

    [Fact]
    public void A_pipe_shows_only_how_much_was_read() => Assert.StartsWith("\rReading 2.0 MB\r", Show(null, isTerminal: true));

    [Fact]
    public void Without_a_terminal_only_notes_are_written() => Assert.Equal("A note.\n", Show(8_000_000, isTerminal: false));

    private static string Show(long? totalBytes, bool isTerminal)
    {
        using var error = new StringWriter { NewLine = "\n" };
        var clock = new FakeTimeProvider();
        var terminal = new Terminal(Stream.Null, Stream.Null, error, _ => null) { ErrorIsTerminal = isTerminal };
        var progress = new ByteProgress(terminal, clock);

        progress.Show(1_000_000, totalBytes);
        clock.Advance(TimeSpan.FromSeconds(1));
        progress.Show(2_000_000, totalBytes);
        progress.Show(3_000_000, totalBytes);
        progress.Note("A note.");
        progress.Erase();

        return error.ToString();
    }
}
