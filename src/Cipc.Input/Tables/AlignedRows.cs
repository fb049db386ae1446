namespace Cipc.Input;

/// <summary>
/// The rows of a table whose columns are set apart by spaces. Once the header is known, a row is cut in the first way that
/// fits it: at wide gaps, by where its words stand under the header (which finds empty cells), or at every space.
/// </summary>
/// <param name="source">The text.</param>
/// <param name="wideGaps">Whether, until there is a header, it takes two spaces or a tab to end a cell.</param>
internal sealed class AlignedRows(Stream source, bool wideGaps) : TableRows
{
    private readonly LineReader _reader = new(source);
    private readonly List<Piece> _words = [];
    private readonly List<Piece> _pieces = [];
    private Piece[] _header = [];
    private bool _headerIsWide;
    private int _next;

    public override bool MoveNext()
    {
        if (_next == _reader.Lines.Length)
        {
            _next = 0;
            if (!_reader.ReadBatch())
            {
                return false;
            }
        }

        Line = _reader.FirstNumber + _next;
        var line = _reader.Buffer[_reader.Lines[_next++]];
        line = CopyWithPlainSpaces(line, Begin(line.Length));
        FindWords(Fault is null ? line : default);
        Join(atWideGaps: wideGaps || _header.Length > 0);
        if (_header.Length > 0 && _pieces.Count != _header.Length)
        {
            bool fitsWordByWord = _words.Count == _header.Length;

            // Under a header with single spaces, a row with single spaces is not aligned at all.
            if ((!_headerIsWide && _pieces.Count == 1 && fitsWordByWord)
                || !(TryPlaceUnderHeader(atHeaders: false) || TryPlaceUnderHeader(atHeaders: true)))
            {
                Join(atWideGaps: !fitsWordByWord);
            }
        }

        foreach (var piece in _pieces)
        {
            bool isQuoted = line[piece.Start..piece.End] is [(byte)'"', .. var inner, (byte)'"'] && !inner.Contains((byte)'"');
            Cells.Add(isQuoted ? (piece.Start + 1)..(piece.End - 1) : piece.Start..piece.End);
        }

        return true;
    }

    public override void UseAsHeader() =>
        (_header, _headerIsWide) = ([.. _pieces], _pieces.Skip(1).All(name => name.AfterWideGap));

    // A table that is copied from a web page is padded with no-break spaces.
    private static Span<byte> CopyWithPlainSpaces(ReadOnlySpan<byte> line, Span<byte> row)
    {
        int length = 0;
        for (int at; (at = line.IndexOf("\u00A0"u8)) >= 0; line = line[(at + "\u00A0"u8.Length)..])
        {
            line[..at].CopyTo(row[length..]);
            length += at;
            row[length++] = (byte)' ';
        }

        line.CopyTo(row[length..]);
        return row[..(length + line.Length)];
    }

    private void FindWords(ReadOnlySpan<byte> line)
    {
        _words.Clear();
        for (int end = 0, right = 0; line[end..].IndexOfAnyExcept((byte)' ', (byte)'\t') is >= 0 and var gap;)
        {
            int start = end + gap, left = right + gap;
            bool afterWideGap = gap > 1 || line[end] == '\t';
            int quoted = line[start] == '"' ? line[(start + 1)..].IndexOf((byte)'"') + 1 : 0;
            end = line[(start + quoted)..].IndexOfAny((byte)' ', (byte)'\t') is >= 0 and var length
                ? start + quoted + length
                : line.Length;
            right = left;
            foreach (byte next in line[start..end])
            {
                // A character's first byte is never 10xxxxxx.
                right += (next & 0xC0) == 0x80 ? 0 : 1;
            }

            _words.Add(new Piece(start, end, left, right, afterWideGap));
        }
    }

    private void Join(bool atWideGaps, bool atHeaders = false)
    {
        _pieces.Clear();
        foreach (var word in _words)
        {
            if (_pieces.Count == 0 || !atWideGaps || word.AfterWideGap || (atHeaders && StartsColumn(word)))
            {
                _pieces.Add(word);
            }
            else
            {
                _pieces[^1] = _pieces[^1] with { End = word.End, Right = word.Right };
            }
        }
    }

    private bool StartsColumn(Piece word)
    {
        foreach (var column in _header)
        {
            if (column.Left >= word.Left)
            {
                return column.Left == word.Left;
            }
        }

        return false;
    }

    // Each piece must share its left or right edge with one name, and stay clear of the names beside it.
    // With atHeaders, a word right under a name starts a cell even after one space, as it does beside a full column.
    private bool TryPlaceUnderHeader(bool atHeaders)
    {
        Join(atWideGaps: true, atHeaders);
        for (int column = 0; column < _header.Length; column++)
        {
            if (column == _pieces.Count || !IsUnder(_pieces[column], column))
            {
                _pieces.Insert(column, default);
            }
        }

        return _pieces.Count == _header.Length;
    }

    private bool IsUnder(Piece piece, int column) => (piece.Left == _header[column].Left || piece.Right == _header[column].Right)
        && (column == 0 || piece.Left > _header[column - 1].Right)
        && (column == _header.Length - 1 || piece.Right < _header[column + 1].Left);

    /// <summary>Start and End count bytes; Left and Right count characters, as the eye does.</summary>
    private readonly record struct Piece(int Start, int End, int Left, int Right, bool AfterWideGap);
}
