using System.IO.Compression;
using System.Security;
using CsCheck;

namespace Cipc.Input.Tests;

public sealed class WorkbookTests
{
    private static readonly byte[] OneSheet = Samples.Bytes("binary/exceljs.xlsx");
    private static readonly byte[] TwoSheets = Samples.Bytes("binary/exceljs-two-sheets.xlsx");

    [Theory]
    [InlineData("exceljs", "--column user_id", "user-")]
    [InlineData("exceljs", "--column number", "")]
    [InlineData("exceljs-two-sheets", "--column user_id --sheet visits", "user-")]
    [InlineData("exceljs-two-sheets", "--column number", "")]
    [InlineData("exceljs-two-sheets", "--column 1 --sheet 2", "user-")]
    public void A_sheet_is_a_table_whose_dates_need_no_format(string file, string flags, string prefix)
    {
        var run = new InputRun($"{flags} --time-column seen", WindowSize.Day);

        var result = run.Read(Stream.Null, [Samples.PathOf($"binary/{file}.xlsx")]);

        Assert.Equal(Samples.TwoDays($"{prefix}1", $"{prefix}2", $"{prefix}3"), result.Bitmaps);
        Assert.Contains("row 3: this is the header", run.Error);
    }

    [Theory]
    [InlineData("", "Its columns are: user_id, number, seen, note, huge.")]
    [InlineData("--column user_id", "--time-column seen,")]
    [InlineData("--column huge --at now", "row 4: the identifier is a number like")]
    [InlineData("--column user_id --sheet 3", "has the sheets Empty, Visits.")]
    public void What_would_be_miscounted_is_refused(string flags, string expected) =>
        Assert.Contains(expected, new InputRun(flags, WindowSize.Day).Refusal(OneSheet));

    [Fact]
    public void Of_two_sheets_with_the_column_neither_is_guessed() =>
        Assert.Contains("Staff, Visits. Choose one with --sheet", new InputRun("--column user_id").Refusal(TwoSheets));

    [Fact]
    public void A_file_that_is_cut_short_is_refused() => Property.Check(
        Gen.Int[100, OneSheet.Length - 1],
        cases: 20,
        length => Assert.Contains("not a whole Excel workbook", new InputRun("--column user_id").Refusal(OneSheet[..length])));

    [Fact]
    public void Random_cells_give_back_their_text() =>
        Property.Check(
            Any.Text(0, 5, "a", "é", "\"", ",", "<", " ", "\n").Select(text => $"u{text}7").Array[1, 30], cases: 20, users =>
            Assert.Equal(InputRun.Users(users), new InputRun("--column user").Bitmap(WithRows(["user", .. users]))));

    // The sample, with other rows in its sheet. Each text stands in a row's second cell, and its first is left out.
    private static byte[] WithRows(string[] texts)
    {
        const string sheet = "xl/worksheets/sheet2.xml";
        var rows = texts.Select((text, i) =>
            $"<row r=\"{i + 1}\"><c r=\"B{i + 1}\" t=\"inlineStr\"><is><t>{SecurityElement.Escape(text)}</t></is></c></row>");
        using var file = new MemoryStream();
        file.Write(OneSheet);
        using (var archive = new ZipArchive(file, ZipArchiveMode.Update, leaveOpen: true))
        {
            archive.GetEntry(sheet)!.Delete();
            using var writer = new StreamWriter(archive.CreateEntry(sheet).Open());
            writer.Write("<worksheet xmlns=\"http://schemas.openxmlformats.org/spreadsheetml/2006/main\">");
            writer.Write($"<sheetData>{string.Concat(rows)}</sheetData></worksheet>");
        }

        return file.ToArray();
    }
}
