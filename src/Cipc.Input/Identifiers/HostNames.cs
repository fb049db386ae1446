using System.Buffers;
using System.Text;

namespace Cipc.Input;

/// <summary>Reads the DNS names that a server logs in place of addresses when it looks them up.</summary>
internal static class HostNames
{
    // The longest name that DNS allows.
    private const int MaxBytes = 253;

    private static readonly SearchValues<byte> NameBytes =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._"u8);

    /// <summary>Whether the text is a name, perhaps with a port. No name ends in a number, so no broken address passes.</summary>
    public static bool IsName(ReadOnlySpan<byte> text)
    {
        var name = WithoutPort(text);
        var lastPart = name[(name.LastIndexOf((byte)'.') + 1)..];
        if (lastPart.IsEmpty || text.Length > MaxBytes || name.ContainsAnyExcept(NameBytes))
        {
            return false;
        }

        bool isOnePart = lastPart.Length == name.Length;
        return char.IsAsciiLetter((char)lastPart[0]) || (isOnePart && !AsciiText.IsDigits(name));
    }

    /// <summary>Gives a name in lower case, without a port or a final dot.</summary>
    public static bool TryCanonical(ReadOnlySpan<byte> text, Span<byte> scratch, out ReadOnlySpan<byte> canonical)
    {
        canonical = [];
        if (!IsName(text))
        {
            return false;
        }

        Ascii.ToLower(WithoutPort(text), scratch, out int length);
        canonical = scratch[..length];
        return true;
    }

    private static ReadOnlySpan<byte> WithoutPort(ReadOnlySpan<byte> text) => AddressText.WithoutPort(text).TrimEnd((byte)'.');
}
