using System.Text;
using nietras.SeparatedValues;

namespace Cipc.Input;

/// <summary>The rows of CSV and its relatives, as Sep finds them.</summary>
internal sealed class DelimitedRows : TableRows
{
    private const byte Quote = (byte)'"';

    private static readonly RecordFault BrokenQuotes = new(
        "a cell's opening quote is not closed at the end of that cell", "Close it and double the quotes inside");

    private static readonly RecordFault EndlessQuote =
        RecordFault.RecordTooLong with { Remedy = _ => "A quote is not closed, so close it" };

    private readonly CsvText _text;
    private readonly SepReader _reader;

    public DelimitedRows(Stream source, char delimiter, Func<long, RecordFault, CipcException> fatal)
    {
        Line = 1;
        Lines = 0;
        _text = new CsvText(source, delimiter, fault => fatal(Line + Lines, fault));
        _reader = new SepReaderOptions(new Sep(delimiter)) { HasHeader = false, DisableColCountCheck = true }.From(_text);
    }

    public override bool MoveNext()
    {
        if (!_reader.MoveNext())
        {
            return false;
        }

        var row = _reader.Current;
        _text.RowTaken();
        var bytes = Begin(row.Span.Length);
        CsvText.ToBytes(row.Span, bytes);
        bool hasQuotes = row.Span.Contains('"');

        // Sep's own line numbers are off for the first row, and wrap after 2^31 lines.
        Line += Lines;
        Lines = 1 + (hasQuotes ? CountLineEnds(bytes.TrimEnd("\r\n"u8)) : 0);
        int start = 0;
        for (int column = 0; column < row.ColCount; column++)
        {
            var cell = row[column].Span;
            int length = hasQuotes && cell.Contains('"') ? Unquote(bytes.Slice(start, cell.Length)) : cell.Length;
            Cells.Add(start..(start + length));
            start += cell.Length + 1;
        }

        return true;
    }

    public override void Dispose()
    {
        _reader.Dispose();
        _text.Dispose();
        base.Dispose();
    }

    private static int CountLineEnds(ReadOnlySpan<byte> row) => row.CountAny("\r\n"u8) - row.Count("\r\n"u8);

    // Sep's own unescaping takes any quotes, so a cell that swallowed its neighbours would pass for a good one.
    private int Unquote(Span<byte> cell)
    {
        if (Padding.Trim(cell) is not [Quote, .. var inner, Quote])
        {
            Fault ??= BrokenQuotes;
            return 0;
        }

        int length = 0;
        int quote;
        while ((quote = inner.IndexOf(Quote)) >= 0)
        {
            if (inner[(quote + 1)..] is not [Quote, ..])
            {
                Fault ??= BrokenQuotes;
                return 0;
            }

            inner[..(quote + 1)].CopyTo(cell[length..]);
            length += quote + 1;
            inner = inner[(quote + 2)..];
        }

        inner.CopyTo(cell[length..]);
        return length + inner.Length;
    }

    /// <summary>
    /// Gives Sep one character for each byte, so that text is validated only where it is an identifier. Sep starts quoting at
    /// any quote, so one in the middle of a cell (<c>5" disk</c>) is hidden from it. It also enforces the record limit.
    /// </summary>
    private sealed class CsvText(Stream source, char delimiter, Func<RecordFault, CipcException> fatal) : TextReader
    {
        private const char HiddenQuote = (char)(0x100 + '"');

        // Keeps a record from being read far past the limit.
        private readonly byte[] _block = new byte[64 * 1024];
        private Place _place;
        private long _sinceRow;

        private enum Place
        {
            CellStart,
            InCell,
            InQuotes,
            AfterQuotes,
        }

        public static void ToBytes(ReadOnlySpan<char> chars, Span<byte> bytes)
        {
            Ascii.FromUtf16(chars, bytes, out int asciiLength);
            for (int i = asciiLength; i < chars.Length; i++)
            {
                bytes[i] = (byte)chars[i];
            }
        }

        public void RowTaken() => _sinceRow = 0;

        public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

        public override int Read(Span<char> buffer)
        {
            // Sep reads on only when it has no whole row left. The slack is for a line end that it has yet to take.
            if (_sinceRow > InputLimits.RecordBytes + (2 * _block.Length))
            {
                throw fatal(_place == Place.InQuotes ? EndlessQuote : RecordFault.RecordTooLong);
            }

            var block = _block.AsSpan(0, Math.Min(_block.Length, buffer.Length));
            block = block[..source.ReadAtLeast(block, block.Length, throwOnEndOfStream: false)];
            Encoding.Latin1.GetChars(block, buffer);
            HideStrayQuotes(buffer[..block.Length]);
            _sinceRow += block.Length;
            return block.Length;
        }

        private void HideStrayQuotes(Span<char> text)
        {
            while (true)
            {
                int quote = text.IndexOf('"');
                var before = quote < 0 ? text : text[..quote];
                if (_place != Place.InQuotes && before.TrimEnd(delimiter == '\t' ? " " : " \t") is [.., char last])
                {
                    _place = last == delimiter || last is '\r' or '\n' ? Place.CellStart : Place.InCell;
                }

                if (quote < 0)
                {
                    return;
                }

                text[quote] = _place == Place.InCell ? HiddenQuote : '"';
                _place = _place switch
                {
                    Place.InCell => Place.InCell,
                    Place.InQuotes => Place.AfterQuotes,
                    _ => Place.InQuotes,
                };
                text = text[(quote + 1)..];
            }
        }
    }
}
