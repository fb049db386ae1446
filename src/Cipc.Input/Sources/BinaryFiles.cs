namespace Cipc.Input;

/// <summary>Names the files that are not text, so that their bytes are never counted as users.</summary>
internal static class BinaryFiles
{
    private const string Export = "Export it as CSV.";
    private const string Unpack = "Only gzip is read directly, so unpack it first or pipe it in.";
    private const int TarSignatureOffset = 257;

    /// <summary>Says what a file with a known signature is, and what to do with it.</summary>
    public static string? Describe(ReadOnlySpan<byte> head) => head switch
    {
        [(byte)'P', (byte)'K', 3, 4, ..] when IsWorkbook(head) => $"an Excel or OpenDocument workbook. {Export}",
        [(byte)'P', (byte)'K', 3, 4, ..] => $"a zip archive or a workbook. {Unpack} Export a workbook as CSV.",
        [0xD0, 0xCF, 0x11, 0xE0, ..] => $"an Excel workbook or another Office file. {Export}",
        [0x28, 0xB5, 0x2F, 0xFD, ..] => $"compressed with zstd. {Unpack}",
        [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', ..] => $"compressed with xz. {Unpack}",
        [(byte)'7', (byte)'z', 0xBC, 0xAF, ..] => $"a 7z archive. {Unpack}",
        [(byte)'B', (byte)'Z', (byte)'h', _, .. var rest] when rest.StartsWith("1AY&SY"u8) => $"compressed with bzip2. {Unpack}",
        [(byte)'C', (byte)'I', (byte)'P', (byte)'C', < 9, ..] => "a Cipc bitmap. Use 'cipc inspect' or 'cipc merge'.",
        _ when head.StartsWith("PAR1\u0015"u8) => $"a Parquet file. {Export}",
        _ when head.StartsWith("SQLite format 3\0"u8) => $"a SQLite database. {Export}",
        _ when head.StartsWith("%PDF-"u8) => "a PDF document. Export its data as CSV.",
        _ when head.Length > TarSignatureOffset && head[TarSignatureOffset - 1] == 0
            && head[TarSignatureOffset..].StartsWith("ustar"u8) =>
            $"a tar archive. {Unpack}",
        _ => null,
    };

    /// <summary>One byte in ten of random data is a control character that text does not use. A stray few are let by.</summary>
    public static bool LooksBinary(ReadOnlySpan<byte> head)
    {
        int controls = 0;
        foreach (byte value in head)
        {
            controls += value is < 9 or (> 13 and < 32 and not 0x1B) ? 1 : 0;
        }

        return controls > 3 && controls * 50 > head.Length;
    }

    private static bool IsWorkbook(ReadOnlySpan<byte> head) =>
        head.IndexOf("xl/"u8) >= 0 || head.IndexOf("opendocument.spreadsheet"u8) >= 0;
}
