using Parquet;
using Parquet.Schema;

namespace Cipc.Input;

/// <summary>The rows of a Parquet file. Only the chosen columns are read, one row group at a time.</summary>
internal sealed class ParquetRecords : RecordSource
{
    private static readonly RecordFault Rounded = new(
        "the identifier is a floating-point number too large to be exact", "Write the column as text or as integers")
    {
        IsGoodRecord = true,
    };

    private readonly InputFile _file;
    private readonly ParquetReader _reader;

    // By dotted path. A list or a map has no single value for a row, so it is left out.
    private readonly OrderedDictionary<string, DataField> _columns = [];
    private readonly List<DataField> _wanted = [];
    private readonly List<int> _identifiers = [];
    private ParquetColumn[] _group = [];
    private int _nextGroup;
    private long _rowsLeft;

    public ParquetRecords(InputFile file)
    {
        _file = file;
        var stream = file.OpenSeekable();
        var opening = ParquetReader.CreateAsync(stream, cancellationToken: file.CancellationToken);
        _reader = Guard(() => opening.GetAwaiter().GetResult());
        foreach (var column in _reader.Schema.GetDataFields().Where(column => column.MaxRepetitionLevel == 0))
        {
            _columns.TryAdd(string.Join('.', column.Path.ToList()), column);
        }
    }

    public override string Format => "a Parquet file";

    public override IEnumerable<FieldSample> Samples => _columns.Select(column =>
    {
        var values = new Lazy<List<byte[]>>(() => FirstValues(column.Value));
        return new FieldSample(column.Key, ColumnNames.CouldBeName(column.Key), column.Value.Name, Deferred(values));
    });

    public override ReadOnlySpan<byte> this[Field field] => _group[field.Index].Value.Span;

    public override string DescribeFields() =>
        ColumnNames.DescribeKeys([.. _columns.Keys.Where(ColumnNames.CouldBeName)], _columns.Count);

    public override Field? Find(string name, FieldUse use)
    {
        int position = _columns.IndexOf(name);
        if (position < 0)
        {
            position = TableRecords.Position(name)
                ?? _columns.Keys.ToList().FindIndex(path => path.Equals(name, StringComparison.OrdinalIgnoreCase));
        }

        if (position < 0 || position >= _columns.Count)
        {
            return null;
        }

        var (path, column) = _columns.GetAt(position);
        int index = _wanted.FindIndex(wanted => ReferenceEquals(wanted, column));
        if (index < 0)
        {
            index = _wanted.Count;
            _wanted.Add(column);
        }

        if (use == FieldUse.Identifier)
        {
            _identifiers.Add(index);
        }

        return new Field(index, path);
    }

    public override bool MoveNext()
    {
        while (_rowsLeft <= 0)
        {
            if (_nextGroup == _reader.RowGroupCount)
            {
                return false;
            }

            ReadGroup(_nextGroup++);
        }

        _rowsLeft--;
        Line++;
        try
        {
            foreach (var column in _group)
            {
                column.MoveNext();
            }
        }
        catch (IndexOutOfRangeException)
        {
            throw Damaged();
        }

        Fault = null;
        foreach (int index in _identifiers)
        {
            Fault ??= _group[index].IsRounded ? Rounded : null;
        }

        return true;
    }

    public override void Dispose()
    {
        DisposeGroup();
        _reader.DisposeAsync().AsTask().GetAwaiter().GetResult();
        base.Dispose();
    }

    // Most samples are never looked at, and each would read a column.
    private static IEnumerable<byte[]> Deferred(Lazy<List<byte[]>> values)
    {
        foreach (byte[] value in values.Value)
        {
            yield return value;
        }
    }

    private List<byte[]> FirstValues(DataField field) => Guard(() =>
    {
        List<byte[]> values = [];
        if (_reader.RowGroupCount == 0)
        {
            return values;
        }

        using var group = _reader.OpenRowGroupReader(0);
        using var column = ReadColumn(group, field);
        for (long row = 0; column is not null && row < group.RowCount && values.Count < InputLimits.SampleLines; row++)
        {
            column.MoveNext();
            if (column.Value.Length > 0)
            {
                values.Add(column.Value.Span.ToArray());
            }
        }

        return values;
    });

    private void ReadGroup(int number)
    {
        DisposeGroup();
        using var group = Guard(() => _reader.OpenRowGroupReader(number));
        _group = [.. _wanted.Select(field => Guard(() => ReadColumn(group, field)) ?? throw UnknownType(field))];
        _rowsLeft = group.RowCount;
        _file.ShowProgress(number + 1, _reader.RowGroupCount);
    }

    private ParquetColumn? ReadColumn(ParquetRowGroupReader group, DataField field)
    {
        const string remedy = "Write it with smaller row groups.";
        if (group.RowCount > InputLimits.ParquetGroupRows)
        {
            string what = $"The number of rows in a group of {_file.Name}";
            throw Limits.Exceeded(what, group.RowCount, InputLimits.ParquetGroupRows, remedy);
        }

        long bytes = group.GetMetadata(field)?.MetaData?.TotalUncompressedSize ?? 0;
        if (bytes > InputLimits.ParquetColumnBytes)
        {
            string what = $"The size of a column in a group of {_file.Name}";
            throw Limits.Exceeded(what, bytes, InputLimits.ParquetColumnBytes, remedy);
        }

        var stored = ParquetIntegers.AsStored(field) ?? field;
        var data = group.ReadRawColumnDataBaseAsync(stored, _file.CancellationToken).AsTask().GetAwaiter().GetResult();
        var column = ParquetColumn.Create(field, data);
        if (column is null)
        {
            data.Dispose();
        }

        return column;
    }

    private void DisposeGroup()
    {
        foreach (var column in _group)
        {
            column.Dispose();
        }

        _group = [];
    }

    private T Guard<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (InputFile.IsDamage(error))
        {
            throw Damaged();
        }
    }

    private CipcException Damaged() =>
        _file.Refuse(
            "is a Parquet file that is cut short, corrupt, encrypted or in an unknown encoding. " +
            "Copy it again, or export it as CSV.");

    private CipcException UnknownType(DataField field) =>
        _file.Refuse($"has a type in column {field.Name} that cannot be read. Export that column as text.");
}
