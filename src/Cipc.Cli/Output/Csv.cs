using System.Buffers;
using System.Globalization;

namespace Cipc.Cli.Output;

/// <summary>Writes results as CSV, a row at a time. Text is quoted as RFC 4180 says, and never becomes a formula.</summary>
internal static class Csv
{
    // Spreadsheets in many countries also split at semicolons, which would start a new cell in the middle of a value.
    private static readonly SearchValues<char> NeedsQuotes = SearchValues.Create(",;\"\r\n\t");

    public static void Write(Terminal terminal, IEnumerable<object?[]> rows)
    {
        using var writer = terminal.OpenBufferedOut();
        foreach (object?[] row in rows)
        {
            writer.Write(string.Join(',', row.Select(Cell)));
            writer.Write('\n');
        }
    }

    private static string Cell(object? value) => value switch
    {
        bool flag => flag ? "true" : "false",
        string text => TextCell(text),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };

    private static string TextCell(string text)
    {
        // A label's value comes from a visitor, and a spreadsheet would run one that looks like a formula. A leading
        // apostrophe gets a second, so that a script can always take one off.
        if (text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@' or '\'', ..])
        {
            text = "'" + text;
        }

        if (text.AsSpan().ContainsAny(NeedsQuotes))
        {
            return "\"" + text.Replace("\"", "\"\"", StringComparison.Ordinal) + "\"";
        }

        return text;
    }
}
