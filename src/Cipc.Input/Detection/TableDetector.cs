using System.Buffers;
using System.Text;

namespace Cipc.Input;

/// <summary>Finds the dialect of a table, and tells a table from a plain list.</summary>
internal static class TableDetector
{
    private const string Delimiters = "\t,;|";

    private static readonly SearchValues<byte> TableMarks = SearchValues.Create("\t,;| \""u8);

    /// <summary>The best reading of a file that the settings say is a table.</summary>
    public static TableSample Best(InputFile file, TextSample sample, InputSettings settings)
    {
        var tables = Candidates(sample, settings);
        int? position = TableLayout.Position(settings.Column);
        var found =
            (position is null && settings.Column is { } name ? Naming(tables, name) : null) ?? Choose(tables.FindAll(IsTable));
        if (found is null && (settings.Format == InputFormat.Aligned || position > 0))
        {
            found = Choose(tables.FindAll(table => table.Width > 1));
        }

        return found ?? (position == 0 && tables.Exists(table => table is { Dialect.IsAligned: true, Width: > 1, Regularity: 1 })
            ? throw file.Refuse(
                "could have one column, or several with spaces between them. Give --format csv or --format aligned.")
            : tables[0]);
    }

    /// <summary>The reading as a table of a file that is or may be one. Null for a plain list.</summary>
    public static TableSample? Suspect(TextSample sample, string fileName)
    {
        // Most lists end here, before the CSV library is loaded.
        string first = Encoding.UTF8.GetString(sample.Lines[0]);
        bool isNamedTable = HasTableExtension(fileName);
        bool mayHaveHeader = isNamedTable ? ColumnNames.CouldBeName(first) : ColumnNames.IsWellKnown(first);
        return mayHaveHeader || sample.Bytes.AsSpan().ContainsAny(TableMarks) ? Examine(sample, mayHaveHeader) : null;
    }

    private static TableSample? Naming(List<TableSample> tables, string name)
    {
        // Cut at spaces, the header 'user id,time' would seem to have a column called user.
        bool IsDelimited(long line) => tables.Exists(table =>
            !table.Dialect.IsAligned && IsTable(table) && table.Rows.Exists(row => row.Line == line && row.Cells.Length > 1));

        var naming = tables.FindAll(table =>
            table.RowNaming(name) is { } row && !(table is { Dialect.IsAligned: true, Header: null } && IsDelimited(row.Line)));
        return Choose(naming.FindAll(table => table.Width > 1 && table.RowNaming(name)!.Cells.Length > 1))
            ?? naming.FirstOrDefault();
    }

    private static TableSample? Examine(TextSample sample, bool mayHaveHeader)
    {
        var tables = Candidates(sample, new InputSettings());
        bool isQuoted = sample.Mostly(line => line is [(byte)'"', .., (byte)'"']);
        return Choose(tables.FindAll(IsTable))
            ?? tables.Find(table =>
                table.Width == 1 && (isQuoted || table.SeparatorLine > 0 || (mayHaveHeader && !table.StartsWithData(0))));
    }

    private static bool HasTableExtension(string name)
    {
        var stem = name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? name.AsSpan(..^3) : name;
        return stem.EndsWith(".csv", StringComparison.OrdinalIgnoreCase)
            || stem.EndsWith(".tsv", StringComparison.OrdinalIgnoreCase);
    }

    private static List<TableSample> Candidates(TextSample sample, InputSettings settings)
    {
        char? declared = DeclaredDelimiter(sample);
        if ((settings.Delimiter ?? (settings.Format == InputFormat.Tsv ? '\t' : declared)) is char delimiter)
        {
            return [new TableSample(sample, new TableDialect(delimiter), declared is not null)];
        }

        // A table of one column is read with the first dialect, so that is the comma.
        var delimited = Delimiters.Where(mark => mark != ',' && sample.Bytes.Contains((byte)mark))
            .Prepend(',')
            .Select(mark => new TableDialect(mark));
        TableDialect[] aligned = [TableDialect.WideSpaces, TableDialect.Spaces];
        var dialects = settings.Format switch
        {
            InputFormat.Csv => delimited,
            InputFormat.Aligned => aligned,
            _ => delimited.Concat(aligned),
        };
        return [.. dialects.Select(dialect => new TableSample(sample, dialect))];
    }

    /// <summary>Excel's first line, <c>sep=;</c>. A tab there has been trimmed away.</summary>
    private static char? DeclaredDelimiter(TextSample sample)
    {
        var line = sample.Lines[0].AsSpan().Trim((byte)'"');
        return line.Length < 4 || !Ascii.EqualsIgnoreCase(line[..4], "sep="u8) ? null
            : line.Length == 4 ? '\t'
            : TableDialect.CanDelimit((char)line[4]) && !line[4..].ContainsAnyExcept(line[4]) ? (char)line[4]
            : null;
    }

    // Values hold spaces more often than commas, and commas more often than tabs. A stable sort keeps wide gaps before narrow.
    private static TableSample? Choose(List<TableSample> tables) => tables
        .OrderBy(table => table.Header is null)
        .ThenBy(table => table.Dialect.IsAligned)
        .ThenByDescending(table => table.Regularity)
        .ThenBy(table => table.Dialect.Delimiter switch { '\t' => 0, ',' => 2, _ => 1 })
        .FirstOrDefault();

    private static bool IsTable(TableSample table)
    {
        // A user agent has its commas and semicolons inside brackets, and a name has single spaces.
        Func<SampleRow, bool> isRow = table.Dialect == TableDialect.Spaces
            ? row => row.Cells.Length > 1 && (IsMachineId(row.Cells[0]) || row.Cells.Any(IsDateOrClock))
            : row => row.Cells.Length > 1 && row.Cells[0].AsSpan().Count('(') <= row.Cells[0].AsSpan().Count(')');

        // With nothing beneath its second word, 'Email Address' is the name of one column.
        bool hasColumns = table.Width > 1 && (table.Dialect != TableDialect.Spaces || table.Beneath(table.Header, 1).Any());
        return (table.Header is not null && hasColumns) || 2 * table.Rows.Count(isRow) > table.Rows.Count;
    }

    private static bool IsMachineId(string cell) =>
        AddressText.IsAddress(Encoding.UTF8.GetBytes(cell)) || Guid.TryParse(cell, out _);

    private static bool IsDateOrClock(string cell) =>
        TimeColumns.IsDate(Encoding.UTF8.GetBytes(cell)) || cell is [>= '0' and <= '2', _, ':', _, _, ':', _, _];
}
