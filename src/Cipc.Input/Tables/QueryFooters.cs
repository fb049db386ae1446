using System.Text;
using System.Text.RegularExpressions;

namespace Cipc.Input;

/// <summary>Knows what psql, mysql, sqlcmd and their like print below a query's rows.</summary>
internal static partial class QueryFooters
{
    private const int MaxBytes = 80;

    /// <param name="line">A whole line, trimmed.</param>
    public static bool IsFooter(ReadOnlySpan<byte> line)
    {
        bool mayBeFooter = line is [.., (byte)')'] || line.EndsWith("selected."u8) || line.EndsWith(" set"u8)
            || line.StartsWith("Time: "u8) || line.StartsWith("Completion"u8) || line.StartsWith("Warning: "u8);
        return mayBeFooter && line.Length <= MaxBytes && Footer().IsMatch(Encoding.UTF8.GetString(line));
    }

    /// <summary>Whether a line is what these programs print between a footer and the next result.</summary>
    public static bool IsTrailer(ReadOnlySpan<byte> line) => Trailer().IsMatch(Encoding.UTF8.GetString(line));

    /// <summary>Whether a line starts a row that has a line for each column, as under psql's \x or mysql's \G.</summary>
    public static bool StartsExpandedRow(ReadOnlySpan<byte> line) =>
        line.StartsWith("-[ RECORD "u8) || (line.StartsWith("****"u8) && line.IndexOf(". row ****"u8) > 0);

    // A command's tag, a time in the user's language, or a prompt.
    [GeneratedRegex(@"^(?:BEGIN|COMMIT|ROLLBACK|SET|Bye|\p{L}+ ?: [\d.,]+ ms.*|(?:mysql|MariaDB \S+|\d+)>.*|\w+=\*?[#>].*)$")]
    private static partial Regex Trailer();

    // psql and sqlcmd put their count in brackets, in the user's language.
    [GeneratedRegex("""
        ^(?: \(\d+\ ?\p{L}[\p{L}\ ()]*\)
        | (?:\d+\ rows?\ in|Empty)\ set(?:,\ \d+\ warnings?)?(?:\ \([^)]*\))?
        | \(\p{L}[\p{L}\ ]*:\ \d+\)
        | Warning:\ Null\ value\ is\ eliminated\ .*
        | \d+\ rows?\ selected\.
        | Time:\ [\d.,]+\ ms(?:\ \([\d:.,]+\))?
        | Completion\ time:\ \d{4}-\S+ )$
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Footer();
}
