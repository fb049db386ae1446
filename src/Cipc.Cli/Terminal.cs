using System.Text;

namespace Cipc.Cli;

/// <summary>
/// All that a command knows of its surroundings. Results go to <see cref="Out"/>, notes to <see cref="Error"/>.
/// </summary>
internal sealed record Terminal(Stream Input, Stream Output, TextWriter Error, Func<string, string?> Variable)
{
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    public TextWriter Out { get; } = new StreamWriter(Output, Utf8) { AutoFlush = true };

    /// <summary>Whether a person can answer a question.</summary>
    public bool InputIsTerminal { get; init; }

    /// <summary>The width of the terminal that shows the results, or null if they go to a file or pipe.</summary>
    public int? Columns { get; init; }

    public bool ErrorIsTerminal { get; init; }

    public static Terminal OfProcess() =>
        new(Console.OpenStandardInput(), Console.OpenStandardOutput(), Console.Error, Environment.GetEnvironmentVariable)
        {
            InputIsTerminal = !Console.IsInputRedirected,
            Columns = Console.IsOutputRedirected ? null : ConsoleWidth(),
            ErrorIsTerminal = !Console.IsErrorRedirected,
        };

    /// <summary>A writer for long results, which writes in blocks where <see cref="Out"/> writes each line.</summary>
    public TextWriter OpenBufferedOut() => new StreamWriter(Output, Utf8, bufferSize: 16 * 1024, leaveOpen: true);

    public void Note(params IEnumerable<string> notes)
    {
        foreach (string note in notes)
        {
            Error.WriteLine(note);
        }
    }

    // A serial line, or a terminal in a container, may report no width.
    private static int ConsoleWidth() => Console.WindowWidth > 0 ? Console.WindowWidth : 80;
}
