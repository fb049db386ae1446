namespace Cipc.Input;

/// <summary>The rows of a table, one at a time, as trimmed and unquoted bytes.</summary>
internal abstract class TableRows : IDisposable
{
    private byte[] _bytes = [];

    /// <summary>The line that the row starts on, from 1.</summary>
    public long Line { get; protected set; }

    /// <summary>How many lines the row runs over.</summary>
    public int Lines { get; protected set; } = 1;

    /// <summary>Why the row could not be cut into cells, or null.</summary>
    public RecordFault? Fault { get; protected set; }

    public int Count => Cells.Count;

    /// <summary>Whether the row is empty, bare separators, or a rule such as <c>----+----</c>.</summary>
    public bool IsBlank
    {
        get
        {
            bool isRule = false;
            for (int i = 0; i < Count; i++)
            {
                if (this[i].ContainsAnyExcept("-=+: "u8))
                {
                    return false;
                }

                isRule |= this[i].Length >= (Count == 1 ? 3 : 1);
            }

            return Fault is null && (isRule || IsEmptyFrom(0));
        }
    }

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

    public virtual void Dispose()
    {
    }

    /// <summary>Starts a row, and returns the room for its bytes. <see cref="Cells"/> are ranges of it.</summary>
    protected Span<byte> Begin(int length)
    {
        Cells.Clear();
        Fault = length > InputLimits.RecordBytes ? RecordFault.RecordTooLong : null;
        _bytes = _bytes.Length < length ? new byte[2 * length] : _bytes;
        return _bytes.AsSpan(0, length);
    }
}
