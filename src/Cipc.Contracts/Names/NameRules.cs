using System.Buffers;

namespace Cipc;

/// <summary>
/// What counter, region and token names share: <c>a-z 0-9 . _ -</c>, a letter or digit first, upper case folded.
/// </summary>
internal static class NameRules
{
    private static readonly SearchValues<char> Allowed =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-");

    public static bool IsValid(string text, int maxLength) => text.Length > 0 && text.Length <= maxLength && FirstFault(text) < 0;

    /// <summary>A refused name is not repeated, because what lands there by mistake is often an identifier.</summary>
    public static string Fold(string? text, string kind, int maxLength)
    {
        if (string.IsNullOrEmpty(text))
        {
            throw Refusal.Invalid($"The {kind} name is empty. Use letters, digits, '.', '_' and '-'.");
        }

        if (text.Length > maxLength)
        {
            throw Limits.Exceeded($"The length of the {kind} name", text.Length, maxLength, "Use a shorter name.");
        }

        if (FirstFault(text) is >= 0 and int index)
        {
            throw Refusal.Invalid(
                $"Character {index + 1} of the {kind} name is not allowed. " +
                "Use a-z, 0-9, '.', '_' and '-', and start with a letter or digit.");
        }

        return text.ToLowerInvariant();
    }

    /// <summary>The index of the first character that is not allowed, or -1.</summary>
    private static int FirstFault(string text) =>
        char.IsAsciiLetterOrDigit(text[0]) ? text.AsSpan().IndexOfAnyExcept(Allowed) : 0;
}
