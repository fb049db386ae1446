using System.Buffers;
using System.Text;

namespace Cipc.Input;

/// <summary>Decodes a record's UTF-8 into an array that the next record uses again.</summary>
internal sealed class CharBuffer
{
    private char[] _chars = [];

    /// <summary>The text, until the next call. Each byte that is not UTF-8 becomes U+FFFD.</summary>
    public ReadOnlySpan<char> Decode(ReadOnlySpan<byte> text)
    {
        if (_chars.Length < text.Length)
        {
            _chars = new char[2 * text.Length];
        }

        // Nearly all text is ASCII, for which this is much quicker than the decoder.
        bool isAscii = Ascii.ToUtf16(text, _chars, out int length) == OperationStatus.Done;
        return _chars.AsSpan(0, isAscii ? length : Encoding.UTF8.GetChars(text, _chars));
    }
}
