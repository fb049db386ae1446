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
        bool mayBeFooter = line is [.., (byte)')'] || line.EndsWith("selected."u8)
            || line.StartsWith("Time: "u8) || line.StartsWith("Completion"u8);
        return mayBeFooter && line.Length <= MaxBytes && Footer().IsMatch(Encoding.UTF8.GetString(line));
    }

    // psql and sqlcmd put their count in brackets, in the user's language.
    [GeneratedRegex("""
        ^(?: \(\d+\ ?\p{L}[\p{L}\ ()]*\)
        | (?:\d+\ rows?\ in|Empty)\ set(?:,\ \d+\ warnings?)?\ \([^)]*\)
        | \d+\ rows?\ selected\.
        | Time:\ [\d.,]+\ ms(?:\ \([\d:.,]+\))?
        | Completion\ time:\ \d{4}-\S+ )$
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Footer();
}
