using System.Text;

namespace Cipc.Cli.Sidecar;

/// <summary>
/// Turns valid UTF-8 into identifiers that are hashed as text, without making a string of each. Not thread-safe.
/// </summary>
internal sealed class TextIdentifiers
{
    // Text longer than this cannot fit an identifier even after it is normalized, so it is refused without being decoded.
    private const int MaxBytesToDecode = 16 * Identifier.MaxBytes;

    // Checking hashes an identifier and drops the hash, so any key will do.
    private static readonly CipcKey CheckKey = CipcKey.Generate();

    private char[] _chars = [];

    /// <summary>The result is valid until the next call.</summary>
    public Identifier From(ReadOnlySpan<byte> utf8)
    {
        // ASCII is hashed alike as bytes and as text. Anything else must be normalized.
        if (Ascii.IsValid(utf8) || utf8.Length > MaxBytesToDecode)
        {
            return utf8;
        }

        if (_chars.Length < utf8.Length)
        {
            _chars = new char[Math.Max(utf8.Length, 2 * _chars.Length)];
        }

        ReadOnlySpan<char> text = _chars.AsSpan(0, Encoding.UTF8.GetChars(utf8, _chars));
        return text;
    }

    /// <summary>Throws what adding the identifier would throw.</summary>
    public void Check(ReadOnlySpan<byte> utf8)
    {
        if (utf8.Length > Identifier.MaxBytes || !Ascii.IsValid(utf8))
        {
            From(utf8).TryHash(CheckKey, out _);
        }
    }
}
