namespace Cipc;

/// <summary>
/// What counter, region and token names share: <c>a-z 0-9 . _ -</c>, a letter or digit first, upper case folded.
/// </summary>
internal static class NameRules
{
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

        for (int i = 0; i < text.Length; i++)
        {
            if (!char.IsAsciiLetterOrDigit(text[i]) && (i == 0 || text[i] is not ('.' or '_' or '-')))
            {
                throw Refusal.Invalid(
                    $"Character {i + 1} of the {kind} name is not allowed. " +
                    "Use a-z, 0-9, '.', '_' and '-', and start with a letter or digit.");
            }
        }

        return text.ToLowerInvariant();
    }
}
