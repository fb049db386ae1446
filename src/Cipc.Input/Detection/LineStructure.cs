using System.Text.RegularExpressions;

namespace Cipc.Input;

/// <summary>Knows the marks of an event in a line. Counting such lines whole would count events, not users.</summary>
internal static partial class LineStructure
{
    // The marks come early in a line, and this limits the work on a long one.
    private const int MaxBytes = 1024;

    /// <summary>Whether the line has a time, a request, or several key=value pairs.</summary>
    public static bool IsStructured(ReadOnlySpan<byte> line) => HasTime(line) || HasRequest(line) || HasPairs(line);

    /// <summary>Whether the text has a time of day, or a Unix time among other words.</summary>
    public static bool HasTime(ReadOnlySpan<byte> text) =>
        (text.Contains((byte)':') && Matches(Clock(), text)) || (HasLongNumber(text) && Matches(UnixTime(), text));

    public static bool HasRequest(ReadOnlySpan<byte> text) =>
        text.Contains((byte)'/') && text.Contains((byte)' ') && Matches(Request(), text);

    private static bool HasPairs(ReadOnlySpan<byte> text) => text.Contains((byte)'=') && Matches(Pairs(), text);

    private static bool HasLongNumber(ReadOnlySpan<byte> text) =>
        text.Length > 10 && text.Contains((byte)' ') && (text[0] == '1' || text.IndexOf(" 1"u8) >= 0);

    private static bool Matches(Regex pattern, ReadOnlySpan<byte> text)
    {
        text = text[..Math.Min(text.Length, MaxBytes)];
        Span<char> chars = stackalloc char[text.Length];
        System.Text.Encoding.Latin1.GetChars(text, chars);
        return pattern.IsMatch(chars);
    }

    // A bare clock must not touch a colon or a hex digit, or it could be part of a MAC or an IPv6 address.
    [GeneratedRegex(@"(?<![\w:])[0-2]?\d:[0-5]\d:[0-6]\d(?![\da-fA-F:])|\d\d[-/]\d\d[T _][0-2]\d:[0-5]\d" +
        @"|/\d{4}[: ][0-2]?\d:[0-5]\d")]
    private static partial Regex Clock();

    // From 2014 to 2033, in seconds or milliseconds.
    [GeneratedRegex(@"(?:^| )1[4-9]\d{8}(?:\.\d+|\d{3})?(?: |$)")]
    private static partial Regex UnixTime();

    [GeneratedRegex(@"\b(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS) +""?(?:/|https?://)")]
    private static partial Regex Request();

    // Two pairs, or one that stands among other words. The padding of Base64 is no value.
    [GeneratedRegex(@"\w=[^=\s].*?[\s,;&|][\w.-]+=[^=\s]|\s[A-Za-z_][\w.-]*=[^=\s)]+(?:\s|$)")]
    private static partial Regex Pairs();
}
