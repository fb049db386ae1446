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

        return _chars.AsSpan(0, Encoding.UTF8.GetChars(text, _chars));
    }
}
