using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using Spectre.Console;

namespace Cipc.Cli.Output;

/// <summary>Makes other people's text, such as a label's value, safe to print.</summary>
internal static class TerminalText
{
    /// <summary>Spells out, as <c>\u001B</c>, each character that would steer the terminal or reorder the line.</summary>
    public static string Escape(string text)
    {
        if (!text.Any(Steers))
        {
            return text;
        }

        var escaped = new StringBuilder();
        foreach (char character in text)
        {
            if (Steers(character))
            {
                escaped.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:X4}");
            }
            else
            {
                escaped.Append(character);
            }
        }

        return escaped.ToString();
    }

    /// <summary>The columns that the text takes. A Chinese character takes two, and an accent none.</summary>
    public static int Width(string text) => Ascii.IsValid(text) ? text.Length : UnicodeWidth(text);

    // A method of its own, so that the library is loaded only for text that needs it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int UnicodeWidth(string text) => text.GetCellWidth();

    private static bool Steers(char character)
    {
        bool breaksLine = character is '\u2028' or '\u2029';
        bool setsDirection = character is (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069');
        return char.IsControl(character) || breaksLine || setsDirection;
    }
}
