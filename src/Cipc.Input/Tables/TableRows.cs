namespace Cipc.Input;

/// <summary>The rows of a table, one at a time, as trimmed and unquoted bytes.</summary>
internal abstract class TableRows : IDisposable
{
    private byte[] _bytes = [];
    private int _length;

    /// <summary>The line that the row starts on, from 1.</summary>
    public long Line { get; protected set; }

    /// <summary>How many lines the row runs over.</summary>
    public int Lines { get; protected set; } = 1;

    /// <summary>Why the row could not be cut into cells, or null.</summary>
    public RecordFault? Fault { get; protected set; }

    public int Count => Cells.Count;

    /// <summary>Whether the row is no record: it is empty, bare separators, a rule or a query's footer.</summary>
    public bool IsBlank => Fault is null && (IsEmptyFrom(0) || IsRule || IsFooter);

    /// <summary>Whether the row is a line drawn with dashes, such as <c>----+----</c>.</summary>
    public bool IsRule
    {
        get
        {
            bool hasMarks = false;
            for (int column = 0; column < Count; column++)
            {
                var cell = this[column];
                if (cell.ContainsAnyExcept("-=+: "u8))
                {
                    return false;
                }

                hasMarks |= cell.Length >= (Count == 1 ? 3 : 1);
            }

            return hasMarks;
        }
    }

    public bool IsFooter => QueryFooters.IsFooter(Text);

    /// <summary>The whole row, trimmed. A quoted cell in it has been overwritten by its value.</summary>
    public ReadOnlySpan<byte> Text => Padding.Trim(_bytes.AsSpan(0, _length));

    protected List<Range> Cells { get; } = [];

    public ReadOnlySpan<byte> this[int column] => Padding.Trim(_bytes.AsSpan(Cells[column]));

    public abstract bool MoveNext();

    /// <summary>Says that the current row is the header.</summary>
    public virtual void UseAsHeader()
    {
    }

    public bool IsEmptyFrom(int column)
    {
        while (column < Count && this[column].IsEmpty)
        {
            column++;
        }

        return column >= Count;
    }

    public byte[][] CopyCells() => [.. Enumerable.Range(0, Count).Select(column => this[column].ToArray())];

    public virtual void Dispose()
    {
    }

    /// <summary>Starts a row, and returns the space for its bytes. <see cref="Cells"/> are ranges of it.</summary>
    protected Span<byte> Begin(int length)
    {
        Cells.Clear();
        Fault = length > InputLimits.RecordBytes ? RecordFault.RecordTooLong : null;
        if (_bytes.Length < length)
        {
            _bytes = new byte[2 * length];
        }

        _length = length;
        return _bytes.AsSpan(0, length);
    }
}
