using CsCheck;

namespace Cipc.Input.Tests;

public sealed class DelimitedTableTests
{
    [Theory]
    [InlineData("user,n\nZoë,1\n00042,2\n")]
    [InlineData("\uFEFFn;USER \r\n1,5; Zoë \r\n2,5;00042")]
    [InlineData("n|user\r1|Zoë\r\r2|00042\r")]
    [InlineData("n\tuser\n5\" disk\tZoë\n3\" disk\t00042\n")]
    [InlineData("\"n\", \"user\"\n\"a, b\", \"Zoë\"\n\"c\r\n\"\"d\"\"\" , \"00042\"\n")]
    [InlineData("sep=:\nn:user\n1,2:Zoë\n3,4:00042\n")]
    [InlineData("sep=\t\nn\tuser\n1\tZoë\n3\t00042\n")]
    [InlineData("Visits, March\n\nn;user;x\n1;Zoë;a\n2;00042;b\n")]
    [InlineData("User,admin\nExported,today\n\nn,user,x\n1,Zoë,a\n2,00042,b\n")]
    [InlineData("Who,,\nuser,n,x\n-,,-\nZoë,1,a\n   \n00042,2,b\n,,\n,,\n")]
    [InlineData("user,n,\nZoë,1,\n00042,2\n")]
    [InlineData("user,n\nZoë,1,\n00042,2,\n")]
    [InlineData(",user\n0,Zoë\n1,00042\n")]
    [InlineData("# user,n\nZoë,1\n\uFEFF# user,n\n00042,2\n")]
    [InlineData("User,user\nx,Zoë\ny,00042\n")]
    [InlineData("| user | n |\n|:-----|---|\n| Zoë | 1 |\n| 00042 | 2 |\n")]
    [InlineData("user\nZoë\n\"00042\"\n")]
    public void A_table_as_people_save_it_gives_the_bits_of_a_clean_one(string text)
    {
        var result = new InputRun("--column user").Read(text);

        Assert.Equal(InputRun.Users("Zoë", "00042"), result.Bitmaps[0].Bitmap);
        Assert.Equal("Read 2 records and skipped none.", result.Tally.Summary);
    }

    [Theory]
    [InlineData("--column 2", "time,user\n1,ann\n2,bo\n")]
    [InlineData("--column 2 --no-header", "x,ann\ny,bo\n")]
    [InlineData("--column 2 --no-header", "sep=;\nx;ann\ny;bo\n")]
    [InlineData("--column 2 --no-header --delimiter :", "x,y:ann\ny,z:bo\n")]
    [InlineData("--column 2 --no-header --format tsv", "x,y\tann\ny,z\tbo\n")]
    [InlineData("--column 1 --no-header", "\"ann\"\n\"bo\"\n")]
    [InlineData("--column Käufer", "Ka\u0308ufer;n\nann;1\nbo;2\n")]
    [InlineData("--format csv", "user_id\nann\nbo\n")]
    public void Flags_choose_the_column(string flags, string text) =>
        Assert.Equal(InputRun.Users("ann", "bo"), new InputRun(flags).Bitmap(text));

    [Theory]
    [InlineData("1001,x\n1002,y\n", "1001", "1002")]
    [InlineData("user-1,x\nuser-2,y\n", "user-1", "user-2")]
    public void A_first_row_that_is_plainly_data_is_counted(string text, string first, string second) =>
        Assert.Equal(InputRun.Users(first, second), new InputRun("--column 1").Bitmap(text));

    [Theory]
    [InlineData("user,n\n\"a\nb\",1\nann,1,2\n", "line 4: the row has 3 cells, and the table has 2 columns")]
    [InlineData("user,n\nann,1\nb", "line 3: the row has 1 cell,")]
    [InlineData("user,n\nann,\"1\nbo,2\ncy,3\n", "lines 2 to 4: a cell's opening quote")]
    [InlineData("user,n\nann,\"1\nbo,\"2\ncy,3\n", "lines 2 to 3: a cell's opening quote")]
    [InlineData("\"user,n\nann,1\n", "line 1: a cell's opening quote")]
    [InlineData("user,n\n1.23457E+15,1\n", "line 2: the identifier is a number like")]
    [InlineData("user,n\nann,1\nTotal,1\n", "line 3: the last row holds totals")]
    [InlineData("user,user\nann,1\n", "columns 1 and 2")]
    [InlineData("user id,time\n1,2026-03-29 10:00\n2,2026-03-29 11:00\n", "Its columns are: user id, time.")]
    public void A_table_that_would_be_misread_is_refused(string text, string expected) =>
        Assert.Contains(expected, new InputRun("--column user --format auto").Refusal(text));

    [Fact]
    public void A_user_called_total_counts_unless_last() =>
        Assert.Equal(InputRun.Users("total", "ann"), new InputRun("--column user").Bitmap("user,n\ntotal,1\nann,1\n"));

    [Theory]
    [InlineData("42.0", true)]
    [InlineData("1,234,567", true)]
    [InlineData("1\u00A0234", true)]
    [InlineData("192.168.100.200", false)]
    [InlineData("12e45", false)]
    public void A_formatted_number_stays_text_and_gets_one_note(string id, bool isNoted)
    {
        var run = new InputRun("--column user");

        Assert.Equal(InputRun.Users(id), run.Bitmap($"user;n\n{id};1\n{id};2\n"));
        Assert.Equal(isNoted ? 1 : 0, run.Error.Count(c => c == '\n'));
    }

    [Theory]
    [InlineData(1, 8, 200)]

    // These are long enough to cross the edges of Sep's buffer.
    [InlineData(5000, 5000, 5)]
    public void Random_tables_give_back_their_column_and_their_line_numbers(int fewestRows, int mostRows, int cases)
    {
        var content = Any.Text(0, 6, "a", "é", " ", "\"", ",", ";", "\t", "|", "\n", "\r\n");
        var anyCell = Gen.Select(content, Gen.Int[0, 2], (text, choice) => (Text: $"u{text}7", IsQuoted: choice == 0));
        var dialects = Gen.Select(Any.Of(",", ";", "\t", "|"), Any.Of("\n", "\r\n", "\r"), Any.Of("", " "));
        var tables = Gen.Int[2, 5].SelectMany(
            width => Gen.Select(anyCell.Array[width].Array[fewestRows, mostRows], Gen.Int[0, width - 1], dialects));

        Property.Check(tables, cases, (rows, column, dialect) =>
        {
            var (mark, end, pad) = dialect;
            string Write((string Text, bool IsQuoted) cell) => cell.IsQuoted || cell.Text.AsSpan().ContainsAny($"{mark}\r\n")
                ? $"{pad}\"{cell.Text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"{pad}"
                : pad + cell.Text;

            var header = rows[0].Select((cell, i) => cell with { Text = i == column ? "user" : $"c{i}" }).ToArray();
            string text = string.Concat(rows.Prepend(header).Select(row => string.Join(mark, row.Select(Write)) + end));
            var run = new InputRun("--column user --skip-bad");

            var result = run.Read(text + "short");

            Assert.Equal(InputRun.Users(rows.Select(row => row[column].Text)), result.Bitmaps[0].Bitmap);
            Assert.Equal(rows.Length + 1, result.Tally.Records);
            Assert.Contains($"line {text.ReplaceLineEndings("\n").Count(c => c == '\n') + 1}: the row has 1 cell", run.Error);
        });
    }
}
