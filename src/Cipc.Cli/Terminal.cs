using System.Text;

namespace Cipc.Cli;

/// <summary>
/// All that a command knows of its surroundings. Results go to <see cref="Out"/>, notes to <see cref="Error"/>.
/// </summary>
internal sealed record Terminal(Stream Input, Stream Output, TextWriter Error, Func<string, string?> Variable)
{
    public TextWriter Out { get; } = new StreamWriter(Output, new UTF8Encoding(false)) { AutoFlush = true };

    /// <summary>Whether a person can answer a question.</summary>
    public bool InputIsTerminal { get; init; }

    /// <summary>The width of the terminal that shows the results, or null if they go to a file or pipe.</summary>
    public int? Columns { get; init; }

    public bool ErrorIsTerminal { get; init; }

    public static Terminal OfProcess() =>
        new(Console.OpenStandardInput(), Console.OpenStandardOutput(), Console.Error, Environment.GetEnvironmentVariable)
        {
            InputIsTerminal = !Console.IsInputRedirected,
            Columns = Console.IsOutputRedirected ? null : Console.WindowWidth is > 0 and var width ? width : 80,
            ErrorIsTerminal = !Console.IsErrorRedirected,
        };

    public void Note(params IEnumerable<string> notes)
    {
        foreach (string note in notes)
        {
            Error.WriteLine(note);
        }
    }
}
