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
        string? column = settings.Columns.Count > 0 ? settings.Columns[0] : null;
        int? position = TableRecords.Position(column);
        var found = column is not null && position is null ? Naming(tables, column) : null;
        found ??= Choose(tables.FindAll(IsTable));
        if (found is null && (settings.Format == InputFormat.Aligned || position > 0))
        {
            found = Choose(tables.FindAll(table => table.Width > 1));
        }

        // A log that pads one of its columns has a wide gap there, and single spaces between all the others.
        if (found is { Header: null, Dialect.IsAligned: true } && position >= found.Width)
        {
            found = tables.Find(table => table.Dialect == TableDialect.Spaces) ?? found;
        }

        bool mayBeAligned = tables.Exists(table => table is { Dialect.IsAligned: true, Width: > 1, Regularity: 1 });
        if (found is null && position == 0 && mayBeAligned)
        {
            string format = file.Names.Format;
            throw file.Refuse(
                $"could have one column, or several with spaces between them. Give {format} csv or {format} aligned.");
        }

        return found ?? tables[0];
    }

    /// <summary>Whether some dialect finds the name in a header, or in the first row.</summary>
    public static bool HasHeaderNaming(TextSample sample, string name) => Candidates(sample, new InputSettings())
        .Exists(table => table.RowNaming(name) is { } row && (row == table.Header || row == table.Rows[0]));

    /// <summary>The reading as a table of a file that is or may be one. Null for a plain list.</summary>
    public static TableSample? Suspect(TextSample sample, string fileName)
    {
        // Most lists end here, before the CSV library is loaded.
        string first = Encoding.UTF8.GetString(sample.Lines[0]);
        bool isNamedTable = HasTableExtension(fileName);
        bool mayHaveHeader = isNamedTable ? ColumnNames.CouldBeName(first) : ColumnNames.IsWellKnown(first);
        mayHaveHeader |= sample.Lines is [_, { Length: >= 3 } second, ..] && !second.AsSpan().ContainsAnyExcept((byte)'-');
        return mayHaveHeader || sample.Bytes.AsSpan().ContainsAny(TableMarks) ? Examine(sample, mayHaveHeader) : null;
    }

    private static TableSample? Naming(List<TableSample> tables, string name)
    {
        // Cut at spaces, the header 'user id,time' would seem to have a column called user.
        bool IsDelimited(long line) => tables.Exists(table =>
            !table.Dialect.IsAligned && IsTable(table) && table.Rows.Exists(row => row.Line == line && row.Cells.Length > 1));

        var naming = tables.FindAll(table =>
            table.RowNaming(name) is { } row && !(table is { Dialect.IsAligned: true, Header: null } && IsDelimited(row.Line)));
        var wide = naming.FindAll(table => table.Width > 1 && table.RowNaming(name)!.Cells.Length > 1);

        // A tab is a wide gap too, but a delimiter that cuts the rows at least as evenly leaves no doubt.
        var regular = wide.FindAll(table => !table.Dialect.IsAligned && table.Regularity >= wide.Max(other => other.Regularity));
        return Choose(regular) ?? Choose(wide) ?? naming.FirstOrDefault();
    }

    private static TableSample? Examine(TextSample sample, bool mayHaveHeader)
    {
        var tables = Candidates(sample, new InputSettings());
        bool isQuoted = sample.Mostly(line => line is [(byte)'"', .., (byte)'"']);
        bool IsOneColumn(TableSample table) =>
            table.Width == 1 && (isQuoted || table.SeparatorLine > 0 || (mayHaveHeader && !table.StartsWithData(0)));

        return Choose(tables.FindAll(IsTable)) ?? tables.Find(IsOneColumn);
    }

    private static bool HasTableExtension(string name)
    {
        name = name.ToLowerInvariant();
        if (Path.GetExtension(name) is ".gz" or ".zst" or ".bz2" or ".xz")
        {
            name = Path.GetFileNameWithoutExtension(name);
        }

        return Path.GetExtension(name) is ".csv" or ".tsv";
    }

    private static List<TableSample> Candidates(TextSample sample, InputSettings settings)
    {
        char? declared = DeclaredDelimiter(sample);
        char? given = settings.Format == InputFormat.Tsv ? '\t' : settings.Delimiter;
        if ((given ?? declared) is char delimiter)
        {
            return [new TableSample(sample, new TableDialect(delimiter), hasSeparatorLine: declared is not null)];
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
        var start = "sep="u8;
        if (line.Length < start.Length || !Ascii.EqualsIgnoreCase(line[..start.Length], start))
        {
            return null;
        }

        // A spreadsheet that saves the file again pads the line with more of the same.
        var marks = line[start.Length..];
        if (marks.IsEmpty)
        {
            return '\t';
        }

        return TableDialect.CanDelimit((char)marks[0]) && !marks.ContainsAnyExcept(marks[0]) ? (char)marks[0] : null;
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
