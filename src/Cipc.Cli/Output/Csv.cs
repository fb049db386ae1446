using System.Globalization;

namespace Cipc.Cli.Output;

/// <summary>
/// Writes results as CSV. Every cell is a number, a time or a validated name, and a name has no comma or quote and cannot
/// start a spreadsheet formula. So nothing needs quoting, and anything that would is refused rather than written.
/// </summary>
internal static class Csv
{
    public static void Write(TextWriter writer, IEnumerable<object?[]> rows) =>
        writer.Write(string.Concat(rows.Select(row => string.Join(',', row.Select(Cell)) + "\n")));

    private static string Cell(object? value) => value switch
    {
        bool flag => flag ? "true" : "false",
        string text when text is ['=' or '+' or '-' or '@', ..] || text.AsSpan().ContainsAny(",\"\r\n\t") =>
            throw new CipcException(
                ErrorCodes.Unavailable, "The server sent a name that no Cipc silo would. Check the server's address."),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };
}
