using System.Text;
using Cipc.Rules;

namespace Cipc.Input;

/// <summary>Reads one column of a table, in any dialect.</summary>
internal sealed class TableReader(TableLayout layout, IdentifierKind kind, RecordSink sink)
{
    private static readonly RecordFault Rounded = new(
        "the identifier is a number like 1.23E+15, which a spreadsheet has rounded", "Export the column as text");

    private static readonly RecordFault Totals = new("the last row holds totals, not a user", "Remove it");

    private byte[][] _names = [];
    private bool _hasWarned;

    public static void Read(InputFile file, TableSample table, InputSettings settings, RecordSink sink)
    {
        // A quote left open in the first row swallows the header, and then nothing else about the table can be known.
        if (table is { Rows.Count: 0, FirstFault: var (line, fault) })
        {
            throw sink.Fatal(line, fault);
        }

        var layout = TableLayout.Find(file, table, settings, sink.HasWindows);
        int titleRows = layout.Header is null ? 0 : table.Rows.IndexOf(layout.Header);
        if (titleRows > 0)
        {
            sink.Note(layout.Header!.Line, "this is the header, and what stands above it is not read");
        }

        using var rows = layout.Dialect.Open(file.Text, sink.Fatal);
        new TableReader(layout, settings.Kind ?? IdentifierKind.Text, sink).Read(
            rows, layout.Header?.Line ?? table.SeparatorLine);
    }

    private static bool IsTotalsLabel(ReadOnlySpan<byte> cell) => cell.TrimEnd((byte)':') is var label
        && (Ascii.EqualsIgnoreCase(label, "total"u8) || Ascii.EqualsIgnoreCase(label, "totals"u8)
            || Ascii.EqualsIgnoreCase(label, "grand total"u8));

    private void Read(TableRows rows, long linesAbove)
    {
        (long Line, byte[] Id, byte[] Time)? total = null;
        while (rows.MoveNext())
        {
            if (rows.Line == layout.Header?.Line)
            {
                rows.UseAsHeader();
                _names = [.. Enumerable.Range(0, rows.Count).Select(column => rows[column].ToArray())];
            }

            if (rows.Line <= linesAbove || rows.IsBlank || RepeatsHeader(rows))
            {
                continue;
            }

            // A user may be called Total, so such a row waits to see whether it is the last.
            if (total is { } held)
            {
                Add(held.Line, held.Id, held.Time);
                total = null;
            }

            if (Check(rows) is { } fault)
            {
                sink.Reject(rows.Line, fault, rows.Lines);
                continue;
            }

            var id = rows[layout.IdColumn];
            var time = layout.TimeColumn is int column ? rows[column] : default;
            if (layout.Cells > 1 && IsTotalsLabel(id))
            {
                total = (rows.Line, id.ToArray(), time.ToArray());
            }
            else
            {
                Add(rows.Line, id, time);
            }
        }

        if (total is { } last)
        {
            sink.Reject(last.Line, Totals);
        }
    }

    // With a cell too many or too few, there is no knowing which one is the identifier.
    private RecordFault? Check(TableRows row) => row.Fault
        ?? (row.Count < layout.Cells || !row.IsEmptyFrom(Math.Max(layout.Cells, _names.Length))
            ? new RecordFault(
                $"the row has {Figures.Count(row.Count, "cell")}, and the table has {Figures.Count(layout.Cells, "column")}")
            : SpreadsheetNumbers.IsRounded(row[layout.IdColumn]) ? Rounded : null);

    // Exports that were joined end to end have a header each.
    private bool RepeatsHeader(TableRows row)
    {
        bool same = row.Fault is null && row.Count == _names.Length;
        for (int column = 0; same && column < row.Count; column++)
        {
            same = row[column].SequenceEqual(_names[column]);
        }

        return same;
    }

    private void Add(long line, ReadOnlySpan<byte> id, ReadOnlySpan<byte> time)
    {
        if (!_hasWarned && SpreadsheetNumbers.IsFormatted(id))
        {
            _hasWarned = true;
            sink.Note(line, "the identifier looks like a formatted number, such as 42.0 or 1,234. It is counted as written, " +
                "so it differs from the bare digits. If it should not, export the column as text");
        }

        if (layout.TimeColumn is null)
        {
            sink.Add(line, id, kind);
        }
        else
        {
            sink.Add(line, id, kind, time);
        }
    }
}
