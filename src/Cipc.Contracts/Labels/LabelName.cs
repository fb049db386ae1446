using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace Cipc;

/// <summary>The rule for a label's name: <c>a-z 0-9 _</c>, a letter first, and not a word that a count is grouped by.</summary>
internal static class LabelName
{
    public const int MaxLength = 64;

    private static readonly string[] Reserved = [.. Enum.GetValues<GroupBy>().Select(EnumText.Of)];

    /// <summary>Whether the text is a name exactly as it is stored, which is in lower case.</summary>
    public static bool IsValid([NotNullWhen(true)] string? text)
    {
        if (text is not { Length: > 0 and <= MaxLength } || !char.IsAsciiLetterLower(text[0]))
        {
            return false;
        }

        foreach (char character in text)
        {
            if (!char.IsAsciiLetterLower(character) && !char.IsAsciiDigit(character) && character != '_')
            {
                return false;
            }
        }

        return !Reserved.Contains(text);
    }

    /// <summary>Returns the name in lower case. A refused one is not repeated, as it may be a value out of place.</summary>
    public static string Parse(string? text)
    {
        string? name = text is not null && Ascii.IsValid(text) ? text.ToLowerInvariant() : null;
        if (!IsValid(name))
        {
            throw Refusal.Invalid(
                $"A label's name is not valid. Use up to {MaxLength} of a-z, 0-9 and '_', start with a letter, " +
                $"and avoid these words: {string.Join(", ", Reserved)}.");
        }

        return name;
    }
}
