using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace Cipc.Input;

/// <summary>One sheet of an Excel workbook as CSV, a row at a time, so that it is read like any other table.</summary>
internal sealed class WorkbookText : ForwardStream
{
    // Excel keeps 15 digits, so a longer number has lost some.
    private const double FirstRounded = 1e15;

    private readonly InputFile _file;
    private readonly IExcelDataReader _reader;
    private readonly StringBuilder _row = new();
    private ReadOnlyMemory<byte> _pending;

    private WorkbookText(InputFile file, IExcelDataReader reader)
    {
        _file = file;
        _reader = reader;
    }

    /// <param name="file">A workbook, whose text then is the sheet's.</param>
    /// <param name="settings">They must name the sheet, unless only one has rows, or the identifier's column.</param>
    /// <exception cref="CipcException">The workbook is damaged or too large, or the sheet is not clear.</exception>
    public static void ReplaceTextOf(InputFile file, InputSettings settings)
    {
        var workbook = file.OpenSeekable();
        try
        {
            RequireTextsFit(file, workbook);

            // The library asks for a code page even where none is needed.
            Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
            var reader = ExcelReaderFactory.CreateOpenXmlReader(workbook);
            var text = file.Own(new WorkbookText(file, reader));
            int chosen = ChooseSheet(file, reader, settings);
            reader.Reset();
            for (int skipped = 0; skipped < chosen; skipped++)
            {
                reader.NextResult();
            }

            file.ReplaceText(text);
        }
        catch (Exception error) when (InputFile.IsDamage(error))
        {
            throw Damaged(file);
        }
    }

    public override int Read(Span<byte> buffer)
    {
        try
        {
            _file.CancellationToken.ThrowIfCancellationRequested();
            if (_pending.IsEmpty && _reader.Read())
            {
                _pending = FormatRow();
            }

            return Take(ref _pending, buffer);
        }
        catch (Exception error) when (InputFile.IsDamage(error))
        {
            throw Damaged(_file);
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _reader.Dispose();
        }

        base.Dispose(disposing);
    }

    // The library's own message may quote a cell, so it goes no further.
    private static CipcException Damaged(InputFile file) =>
        file.Refuse("is not a whole Excel workbook. Export it as CSV, or save it again as .xlsx.");

    private static void RequireTextsFit(InputFile file, Stream workbook)
    {
        using (var archive = new ZipArchive(workbook, ZipArchiveMode.Read, leaveOpen: true))
        {
            var texts = archive.Entries
                .Where(entry => entry.Name.StartsWith("sharedStrings", StringComparison.OrdinalIgnoreCase));
            long bytes = texts.Sum(entry => entry.Length);
            if (bytes > InputLimits.WorkbookTextBytes)
            {
                string what = $"The size of the texts in {file.Name}";
                throw Limits.Exceeded(what, bytes, InputLimits.WorkbookTextBytes, "Export it as CSV.");
            }
        }

        workbook.Position = 0;
    }

    private static int ChooseSheet(InputFile file, IExcelDataReader reader, InputSettings settings)
    {
        string? column = settings.Columns.Count > 0 ? settings.Columns[0] : null;
        List<(string Name, bool HasCells, bool HasColumn)> sheets = [];
        do
        {
            sheets.Add((reader.Name, reader.FieldCount > 0 && reader.RowCount > 0, HasColumn(reader, column)));
        }
        while (reader.NextResult());

        string Shown(int sheet) => ColumnNames.CouldBeName(sheets[sheet].Name) ? sheets[sheet].Name : $"{sheet + 1}";
        if (settings.Sheet is null && sheets.Count(sheet => sheet.HasCells) <= 1)
        {
            return Math.Max(0, sheets.FindIndex(sheet => sheet.HasCells));
        }

        if (settings.Sheet is null && sheets.Count(sheet => sheet.HasColumn) == 1)
        {
            int only = sheets.FindIndex(sheet => sheet.HasColumn);
            file.Note($"only the sheet {Shown(only)} has the column, so the others are not read");
            return only;
        }

        int named = sheets.FindIndex(sheet => sheet.Name.Equals(settings.Sheet, StringComparison.OrdinalIgnoreCase));
        int index = named >= 0 ? named : TableRecords.Position(settings.Sheet) ?? -1;
        if (index < 0 || index >= sheets.Count)
        {
            string names = ColumnNames.List([.. Enumerable.Range(0, sheets.Count).Select(Shown)]);
            throw file.Refuse($"has the sheets {names}. Choose one with {file.Names.Sheet}, by name or number.");
        }

        return index;
    }

    private static bool HasColumn(IExcelDataReader sheet, string? name)
    {
        int rows = 0;
        while (name is not null && rows++ < InputLimits.SampleLines && sheet.Read())
        {
            var cells = Enumerable.Range(0, sheet.FieldCount).Select(column => FormatCell(sheet.GetValue(column)).Trim());
            if (new SampleRow(rows, [.. cells]).IndexesOf(name).Length > 0)
            {
                return true;
            }
        }

        return false;
    }

    // A time has no zone in a workbook. One with no date falls on the last days of 1899.
    private static string FormatCell(object? cell) => cell switch
    {
        DateTime { Year: < 1900 } clock => clock.ToString("HH:mm:ss", CultureInfo.InvariantCulture),
        DateTime { TimeOfDay.Ticks: 0 } date => date.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
        DateTime time => time.ToString("s", CultureInfo.InvariantCulture),
        double number when Math.Abs(number) >= FirstRounded =>
            number.ToString("0.0#############E+00", CultureInfo.InvariantCulture),
        bool truth => truth ? "true" : "false",
        _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
    };

    private byte[] FormatRow()
    {
        _row.Clear();
        for (int column = 0; column < _reader.FieldCount; column++)
        {
            string cell = FormatCell(_reader.GetValue(column)).Replace("\"", "\"\"", StringComparison.Ordinal);
            _row.Append(column == 0 ? "\"" : ",\"").Append(cell).Append('"');
        }

        return Encoding.UTF8.GetBytes(_row.Append('\n').ToString());
    }
}
