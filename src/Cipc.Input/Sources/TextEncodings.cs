using System.Globalization;
using System.Text;

namespace Cipc.Input;

/// <summary>Finds an encoding by its name, or by what a file marks. A legacy code page is never guessed.</summary>
internal static class TextEncodings
{
    /// <exception cref="CipcException">No encoding has the name.</exception>
    public static Encoding Find(string name)
    {
        name = name.Trim().ToLowerInvariant().Replace("latin-", "latin", StringComparison.Ordinal);
        if (name is ['u', 't', 'f', not '-', ..])
        {
            name = name.Insert("utf".Length, "-");
        }

        try
        {
            // Pages 0 to 3 stand for whatever the host uses.
            var digits = name.AsSpan(name is ['c', 'p', ..] ? "cp".Length : 0);
            if (int.TryParse(digits, CultureInfo.InvariantCulture, out int page) && page > 3)
            {
                return CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.GetEncoding(page);
            }

            return CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new CipcException(
                ErrorCodes.InvalidRequest,
                "The encoding is not known. Use a name such as utf-8, windows-1252, shift_jis or gbk.",
                error);
        }
    }

    /// <summary>The encoding that a byte-order mark names, and the mark's length.</summary>
    public static (Encoding? Encoding, int MarkBytes) FromMark(ReadOnlySpan<byte> head) => head switch
    {
        [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
        [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
        [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
        [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
        [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
        _ => (null, 0),
    };

    /// <summary>Knows UTF-16 without a mark by its ASCII characters, which leave every other byte zero.</summary>
    public static Encoding? FromZeros(ReadOnlySpan<byte> head)
    {
        int little = 0;
        int big = 0;
        for (int i = 0; i + 1 < head.Length; i += 2)
        {
            little += head[i] is >= 9 and < 0x7F && head[i + 1] == 0 ? 1 : 0;
            big += head[i] == 0 && head[i + 1] is >= 9 and < 0x7F ? 1 : 0;
        }

        int halfOfPairs = head.Length / 4;
        if (little > halfOfPairs)
        {
            return Encoding.Unicode;
        }

        return big > halfOfPairs ? Encoding.BigEndianUnicode : null;
    }
}
