namespace Cipc.Input;

/// <summary>How a log's lines are laid out. A line is read by the first of the patterns whose head it fits.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Patterns">The forms that its lines take. One file may mix them.</param>
/// <param name="TimesAreUtc">Whether a time with no offset is in UTC, and not in the counter's zone.</param>
internal sealed record LogLayout(string Name, LogPattern[] Patterns, bool TimesAreUtc = false)
{
    /// <summary>Whether the user gave it. Then every variable is a field, under its own name.</summary>
    public bool IsCustom { get; private init; }

    /// <summary>Reads the format from an nginx or Apache configuration, with or without the directive around it.</summary>
    /// <exception cref="CipcException">The text is no format.</exception>
    public static LogLayout Parse(string text) =>
        new("a log in the given format", [LogPattern.Custom(ServerFormats.ToNginxNotation(text))]) { IsCustom = true };

    /// <summary>The first pattern whose head the line fits, or null.</summary>
    public LogPattern? PatternOf(ReadOnlySpan<byte> line, Span<Range> values, out LogMatch match)
    {
        foreach (var pattern in Patterns)
        {
            match = pattern.Match(line, pattern.Tokens.Length, values);
            if (match.Whole >= pattern.HeadLength)
            {
                return pattern;
            }
        }

        match = default;
        return null;
    }
}
