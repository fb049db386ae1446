using System.Text;

namespace Cipc.Cli.Output;

/// <summary>Prints aligned columns. Cells are plain text, and are not wrapped or cut. A row may stop short.</summary>
internal static class TextTable
{
    /// <summary>A header that starts with this is aligned to the right, as numbers are.</summary>
    public const string Right = ">";

    /// <summary>The spaces between two columns.</summary>
    public const int Gap = 3;

    /// <summary>The rows are enumerated twice, to measure and to print, so that a long table is never held in memory.</summary>
    public static void Write(Terminal terminal, string[] headers, IEnumerable<string[]> rows)
    {
        int[] widths = ColumnWidths(headers, rows);
        bool[] alignRight = Array.ConvertAll(headers, header => header.StartsWith(Right, StringComparison.Ordinal));
        using var writer = terminal.OpenBufferedOut();
        foreach (string[] row in WithTitles(headers, rows))
        {
            writer.WriteLine(Line(row, widths, alignRight));
        }
    }

    /// <summary>Names and their values. A null value is left out.</summary>
    public static void WriteFacts(Terminal terminal, params (string Name, string? Value)[] facts)
    {
        var rows = facts.Where(fact => fact.Value is not null).Select(fact => new[] { fact.Name, fact.Value! });
        Write(terminal, ["", ""], rows);
    }

    /// <summary>The width that each column would take, without the gaps.</summary>
    public static int[] ColumnWidths(string[] headers, IEnumerable<string[]> rows)
    {
        int[] widths = new int[headers.Length];
        foreach (string[] row in WithTitles(headers, rows))
        {
            for (int column = 0; column < row.Length; column++)
            {
                widths[column] = Math.Max(widths[column], TerminalText.Width(TerminalText.Escape(row[column])));
            }
        }

        return widths;
    }

    private static IEnumerable<string[]> WithTitles(string[] headers, IEnumerable<string[]> rows)
    {
        string[] titles = Array.ConvertAll(headers, header => header.TrimStart(Right[0]));
        return titles.Any(title => title.Length > 0) ? rows.Prepend(titles) : rows;
    }

    private static string Line(string[] row, int[] widths, bool[] alignRight)
    {
        var line = new StringBuilder();
        for (int column = 0; column < row.Length; column++)
        {
            string cell = TerminalText.Escape(row[column]);
            int padding = widths[column] - TerminalText.Width(cell);
            if (alignRight[column])
            {
                line.Append(' ', padding).Append(cell).Append(' ', Gap);
            }
            else
            {
                line.Append(cell).Append(' ', padding + Gap);
            }
        }

        return line.ToString().TrimEnd(' ');
    }
}
