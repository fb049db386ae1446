namespace Cipc.Input;

/// <summary>
/// The rows of a table whose columns are set apart by spaces. A row is cut in the first way that fits it: by the dashes that
/// underline the header, at wide gaps, by where its words stand under the header (which finds empty cells), or at every space.
/// </summary>
/// <param name="source">The text.</param>
/// <param name="wideGaps">Whether, until there is a header, it takes two spaces or a tab to end a cell.</param>
internal sealed class AlignedRows(Stream source, bool wideGaps) : TableRows
{
    private const byte Quote = (byte)'"';

    private readonly LineReader _reader = new(source);
    private readonly List<Piece> _words = [];
    private readonly List<Piece> _pieces = [];
    private Piece[] _header = [];
    private Piece[] _underlines = [];
    private bool _headerIsWide;
    private int _next;

    private static ReadOnlySpan<byte> NoBreakSpace => "\u00A0"u8;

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
        var written = _reader.Buffer[_reader.Lines[_next++]];
        var line = CopyWithPlainSpaces(written, Begin(written.Length));
        FindWords(Fault is null ? line : []);
        if (_words.Count > 1 && !line.ContainsAnyExcept((byte)'-', (byte)' ') && line.IndexOf("--"u8) >= 0)
        {
            _underlines = [.. _words];
        }

        if (_words.Count > _header.Length && IsUnpadded())
        {
            JoinDatesWithClocks(line);
        }

        if (!TryCutByUnderlines())
        {
            CutByGaps(line);
        }

        foreach (var piece in _pieces)
        {
            bool isQuoted = line[piece.Start..piece.End] is [Quote, .. var inner, Quote] && !inner.Contains(Quote);
            Cells.Add(isQuoted ? (piece.Start + 1)..(piece.End - 1) : piece.Start..piece.End);
        }

        return true;
    }

    public override void UseAsHeader()
    {
        _header = [.. _pieces];
        _headerIsWide = _pieces.Skip(1).All(name => name.AfterWideGap);
    }

    // A table that is copied from a web page is padded with no-break spaces.
    private static Span<byte> CopyWithPlainSpaces(ReadOnlySpan<byte> line, Span<byte> row)
    {
        int length = 0;
        foreach (var range in line.Split(NoBreakSpace))
        {
            if (range.Start.Value > 0)
            {
                row[length++] = (byte)' ';
            }

            line[range].CopyTo(row[length..]);
            length += line[range].Length;
        }

        row[length..].Fill((byte)' ');
        return row[..length];
    }

    private static int CountCharacters(ReadOnlySpan<byte> text)
    {
        int count = 0;
        foreach (byte next in text)
        {
            // A character's first byte is never 10xxxxxx.
            count += (next & 0xC0) == 0x80 ? 0 : 1;
        }

        return count;
    }

    private void FindWords(ReadOnlySpan<byte> line)
    {
        _words.Clear();
        int end = 0;
        int right = 0;
        while (true)
        {
            int gap = line[end..].IndexOfAnyExcept((byte)' ', (byte)'\t');
            if (gap < 0)
            {
                return;
            }

            int start = end + gap;
            int left = right + gap;
            bool afterWideGap = gap > 1 || line[end] == '\t';
            int quotedLength = line[start] == Quote ? line[(start + 1)..].IndexOf(Quote) + 1 : 0;
            int restLength = line[(start + quotedLength)..].IndexOfAny((byte)' ', (byte)'\t');
            end = restLength < 0 ? line.Length : start + quotedLength + restLength;
            right = left + CountCharacters(line[start..end]);
            _words.Add(new Piece(start, end, left, right, afterWideGap));
        }
    }

    // Under -W, sqlcmd pads nothing and underlines only the names. A value that fits under its dashes does so by chance.
    private bool IsUnpadded()
    {
        bool isUnpadded = _header.Length > 0 && _header.Length == _underlines.Length;
        for (int column = 0; isUnpadded && column < _header.Length; column++)
        {
            isUnpadded = !_header[column].AfterWideGap && _header[column].Right == _underlines[column].Right;
        }

        return isUnpadded;
    }

    // sqlcmd draws each column's full width, and puts numbers at its right edge under a name at its left.
    private bool TryCutByUnderlines()
    {
        bool suitsHeader = _header.Length == 0 || _header.Length == _underlines.Length;
        if (_underlines.Length == 0 || !suitsHeader || _words.Count == 0 || _words[^1].Left < _underlines[^1].Left)
        {
            return false;
        }

        _pieces.Clear();
        int next = 0;
        for (int column = 0; column < _underlines.Length; column++)
        {
            int right = column == _underlines.Length - 1 ? int.MaxValue : _underlines[column].Right;
            int first = next;
            while (next < _words.Count && _words[next].Left >= _underlines[column].Left && _words[next].Right <= right)
            {
                next++;
            }

            _pieces.Add(next == first ? default : _words[first].Through(_words[next - 1]));
        }

        return next == _words.Count;
    }

    private void CutByGaps(ReadOnlySpan<byte> line)
    {
        Join(atWideGaps: wideGaps || _header.Length > 0);
        if (_header.Length == 0 || _pieces.Count == _header.Length)
        {
            return;
        }

        // Under a header with single spaces, a row with single spaces is not aligned at all.
        bool isAligned = _headerIsWide || _pieces.Count > 1;
        if (!isAligned && _words.Count > _header.Length)
        {
            JoinDatesWithClocks(line);
        }

        bool fitsWordByWord = _words.Count == _header.Length;
        bool mayStandUnderHeader = isAligned || !fitsWordByWord;
        if (mayStandUnderHeader && (TryPlaceUnderHeader(atHeaders: false) || TryPlaceUnderHeader(atHeaders: true)))
        {
            return;
        }

        Join(atWideGaps: !fitsWordByWord);
    }

    private void JoinDatesWithClocks(ReadOnlySpan<byte> line)
    {
        for (int i = _words.Count - 1; i > 0; i--)
        {
            bool isClock = line[_words[i].Start.._words[i].End] is [_, _, (byte)':', ..];
            if (isClock && TimeColumns.IsDate(line[_words[i - 1].Start.._words[i].End]))
            {
                _words[i - 1] = _words[i - 1].Through(_words[i]);
                _words.RemoveAt(i);
            }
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
                _pieces[^1] = _pieces[^1].Through(word);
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
    private readonly record struct Piece(int Start, int End, int Left, int Right, bool AfterWideGap)
    {
        public Piece Through(Piece last) => this with { End = last.End, Right = last.Right };
    }
}
