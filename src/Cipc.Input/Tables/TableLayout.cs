using System.Globalization;
using System.Text;

namespace Cipc.Input;

/// <summary>Where a table's header, identifiers and times are.</summary>
/// <param name="Dialect">How its lines are cut.</param>
/// <param name="Header">The header, if it has one. What stands above is a title.</param>
/// <param name="Cells">How many cells a row must have. It may have more if they are empty.</param>
/// <param name="IdColumn">The identifier's column, from 0.</param>
/// <param name="TimeColumn">The time's column, if times are read.</param>
internal sealed record TableLayout(TableDialect Dialect, SampleRow? Header, int Cells, int IdColumn, int? TimeColumn)
{
    /// <exception cref="CipcException">The settings do not say enough, or name what the table does not have.</exception>
    public static TableLayout Find(InputFile file, TableSample table, InputSettings settings, bool hasWindows)
    {
        string column =
            settings.Column ?? (table.Width == 1 && settings.Format != InputFormat.Auto ? "1" : throw NoColumn(file, table));
        string? timeColumn = hasWindows ? settings.TimeColumn : null;
        var header = FindHeader(file, table, settings, column);
        int id = IndexOf(file, table, header, column, "--column");
        int? time = timeColumn is null ? null : IndexOf(file, table, header, timeColumn, "--time-column");
        if (time == id)
        {
            throw file.Refuse("has one column chosen by both --column and --time-column. Choose two.");
        }

        if (hasWindows && time is null && settings.At is null)
        {
            RequireNoTimes(file, table, header, id);
        }

        int cells = header is null ? table.Width : Array.FindLastIndex(header.Cells, cell => cell.Length > 0) + 1;
        return new TableLayout(table.Dialect, header, Math.Max(cells, Math.Max(id, time ?? 0) + 1), id, time);
    }

    /// <summary>The column, from 0, that a setting names by its number.</summary>
    public static int? Position(string? column) =>
        int.TryParse(column, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number - 1 : null;

    private static CipcException NoColumn(InputFile file, TableSample table) => file.Refuse(
        table.Width == 1
            ? "could be a table of one column, with a header or quotes, or a plain list. For a table give --column NAME, or " +
                "--column 1 --no-header if it has no header. To count each whole line, give --format lines."
        : table.Header is not null
            ? $"is a table. {table.DescribeColumns()} Choose the identifier's column with --column."
            : $"could be a table with {table.Dialect.Name} between its cells, or a plain list. {table.DescribeColumns()} " +
                "Choose one with --column, by name or number, or count each whole line with --format lines.");

    private static SampleRow? FindHeader(InputFile file, TableSample table, InputSettings settings, string column)
    {
        string? name = Position(column) is null ? column : Position(settings.TimeColumn) is null ? settings.TimeColumn : null;
        if (settings.NoHeader)
        {
            return name is null
                ? null
                : throw file.Refuse("has no column names under --no-header. Choose columns by number, from 1.");
        }

        if (name is not null)
        {
            return table.RowNaming(name) ?? throw NoSuchColumn(file, table, name == column ? "--column" : "--time-column");
        }

        int position = Position(column)!.Value;
        return table.Header is not null || position >= table.Width || table.StartsWithData(position)
            ? table.Header
            : throw file.Refuse(
                "has a first row that could be a header or data. Give --column the name in it, or add --no-header to count it.");
    }

    private static int IndexOf(InputFile file, TableSample table, SampleRow? header, string column, string flag)
    {
        if (Position(column) is int position)
        {
            return position < (header?.Cells.Length ?? table.Width) ? position : throw NoSuchColumn(file, table, flag);
        }

        return header!.IndexesOf(column) switch
        {
            [int only] => only,
            [] => throw NoSuchColumn(file, table, flag),
            var several => throw file.Refuse(
                $"has the name that {flag} gives in columns {string.Join(" and ", several.Select(i => i + 1))}. " +
                "Choose one by its number."),
        };
    }

    private static CipcException NoSuchColumn(InputFile file, TableSample table, string flag) => file.Refuse(
        $"has no column that matches {flag}. {table.DescribeColumns()} Choose one by name or number" +
        (table.HasIllFormedText ? ", and give --encoding, as the file is not UTF-8."
            : table.Width == 1 ? ", give --delimiter if it has more, or leave out --column for a plain list."
            : "."));

    private static void RequireNoTimes(InputFile file, TableSample table, SampleRow? header, int id)
    {
        for (int column = 0; column < table.Width; column++)
        {
            string name = header?.Cell(column) ?? "";
            if (column != id && TimeColumns.IsObvious(name, table.Beneath(header, column).Select(Encoding.UTF8.GetBytes)))
            {
                bool canShow = header is not null && header == table.Header && header.IndexesOf(name).Length == 1;
                throw TimeColumns.Unchosen(file, canShow && name.Length > 0 ? name : $"{column + 1}");
            }
        }
    }
}
