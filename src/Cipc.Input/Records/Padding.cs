using System.Buffers;
using System.Text;

namespace Cipc.Input;

/// <summary>
/// Trims what surrounds a value without being seen: Unicode spaces, the NULs of fixed-width exports, the end-of-file
/// character of DOS, and the byte-order marks that joining files leaves at the start of a line.
/// </summary>
internal static class Padding
{
    public static ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> text)
    {
        while (text is [<= 0x20 or >= 0x80, ..]
            && Rune.DecodeFromUtf8(text, out var rune, out int bytes) == OperationStatus.Done && IsPadding(rune))
        {
            text = text[bytes..];
        }

        return TrimEnd(text);
    }

    public static ReadOnlySpan<byte> TrimEnd(ReadOnlySpan<byte> text)
    {
        while (text is [.., <= 0x20 or >= 0x80]
            && Rune.DecodeLastFromUtf8(text, out var rune, out int bytes) == OperationStatus.Done && IsPadding(rune))
        {
            text = text[..^bytes];
        }

        return text;
    }

    private static bool IsPadding(Rune rune) => Rune.IsWhiteSpace(rune) || rune.Value is 0 or 0x1A or 0x200B or 0xFEFF;
}
