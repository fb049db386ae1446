using Spectre.Console;

namespace Cipc.Cli.Output;

/// <summary>Prints aligned columns. Cells are plain text, never markup, and are not wrapped or cut.</summary>
internal static class TextTable
{
    /// <summary>A header that starts with this is set to the right, as numbers are.</summary>
    public const string Right = ">";

    // Far wider than any table, which takes only the width that it needs.
    private const int Width = 100_000;

    public static void Write(Terminal terminal, string[] headers, IEnumerable<string[]> rows)
    {
        var table = new Table().NoBorder();
        table.ShowHeaders = headers.Any(header => header.Length > 0);
        foreach (string header in headers)
        {
            var column = new TableColumn(new Text(header.TrimStart(Right[0]))).NoWrap().PadRight(3);
            table.AddColumn(header.StartsWith(Right, StringComparison.Ordinal) ? column.RightAligned() : column);
        }

        foreach (string[] row in rows)
        {
            table.AddRow(row.Select(cell => new Text(cell)));
        }

        using var text = new StringWriter();
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Ansi = AnsiSupport.No,
            ColorSystem = ColorSystemSupport.NoColors,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
            Out = new AnsiConsoleOutput(text),
        });
        console.Profile.Width = Width;
        console.Write(table);
        terminal.Out.WriteLine(
            string.Join(Environment.NewLine, text.ToString().TrimEnd().Split('\n').Select(line => line.TrimEnd())));
    }

    /// <summary>Labels and their values. A null value is left out.</summary>
    public static void WriteFacts(Terminal terminal, params (string Label, string? Value)[] facts) =>
        Write(terminal, ["", ""], facts.Where(fact => fact.Value is not null).Select(fact => new[] { fact.Label, fact.Value! }));
}
