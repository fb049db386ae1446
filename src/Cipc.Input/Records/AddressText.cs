using System.Buffers;
using System.Net;

namespace Cipc.Input;

/// <summary>
/// Reads IP addresses strictly. <see cref="IPAddress"/> alone would take <c>42</c> as 0.0.0.42 and <c>010.0.0.1</c> as 8.0.0.1.
/// </summary>
internal static class AddressText
{
    // Eight groups, the last two of them written as IPv4.
    private const int MaxBytes = 45;

    private static readonly SearchValues<byte> V6Bytes = SearchValues.Create("0123456789abcdefABCDEF:."u8);

    /// <summary>The canonical text, without port, brackets or scope. Empty if the text is not an address.</summary>
    public static ReadOnlySpan<byte> Canonical(ReadOnlySpan<byte> text, Span<byte> scratch)
    {
        text = HasPort(text) ? text[..text.LastIndexOf((byte)':')] : text;
        if (!text.Contains((byte)':'))
        {
            return IsV4(text) ? text : default;
        }

        text = text is [(byte)'[', .. var inner, (byte)']'] ? inner : text;
        text = text.IndexOf((byte)'%') is >= 0 and var scope ? text[..scope] : text;
        if (text.Length > MaxBytes
            || !text.Contains((byte)':')
            || text.ContainsAnyExcept(V6Bytes)
            || (text.Contains((byte)'.') && !IsV4(text[(text.LastIndexOf((byte)':') + 1)..]))
            || !IPAddress.TryParse(text, out var address))
        {
            return default;
        }

        return scratch[..CanonicalAddress.Write(address, scratch)];
    }

    public static bool IsAddress(ReadOnlySpan<byte> text) => !Canonical(text, stackalloc byte[MaxBytes]).IsEmpty;

    /// <summary>An IPv6 address can have a port only after brackets.</summary>
    public static bool HasPort(ReadOnlySpan<byte> text) => text.LastIndexOf((byte)':') is > 0 and var colon
        && (text[colon - 1] == ']' || text.IndexOf((byte)':') == colon)
        && IsPort(text[colon..]);

    /// <summary>Whether the text is a colon and a port.</summary>
    public static bool IsPort(ReadOnlySpan<byte> text) =>
        text is [(byte)':', .. { Length: >= 1 and <= 5 } digits] && !digits.ContainsAnyExceptInRange((byte)'0', (byte)'9');

    // A leading zero means octal to some programs and padding to others, so it is refused.
    private static bool IsV4(ReadOnlySpan<byte> text)
    {
        int dots = 0, part = -1;
        foreach (byte next in text)
        {
            if (next == '.' && part >= 0)
            {
                (dots, part) = (dots + 1, -1);
            }
            else if (!char.IsAsciiDigit((char)next) || part == 0 || (part = (Math.Max(part, 0) * 10) + (next - '0')) > 255)
            {
                return false;
            }
        }

        return dots == 3 && part >= 0;
    }
}
