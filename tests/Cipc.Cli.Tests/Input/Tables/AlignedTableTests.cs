namespace Cipc.Cli.Tests.Input;

public sealed class AlignedTableTests
{
    [Theory]
    [InlineData("--column user", "city      user     n\nNew York  Zoë Ek   1\n          bo      22\n")]
    [InlineData("--column user", "Report\n\n   n  user\n----  ------\n   1  Zoë Ek\n  22  bo\n")]
    [InlineData("--column user", "city     user   n\nNew York Zoë Ek 1\nOslo     bo     2\n")]
    [InlineData("--column user", "n user\n1 \"Zoë Ek\"\n2 bo\n")]
    [InlineData("--column user", "n\u00A0\u00A0user\n1\u00A0\u00A0Zoë\u00A0Ek\n2  bo\n")]
    [InlineData("--column user", "tags  user\na,b   Zoë Ek\nc,d   bo\n")]
    [InlineData("--column \"user name\"", "id  user name\n1   Zoë Ek\n2   bo\n")]
    [InlineData("--column 2 --no-header", "1   Zoë Ek\n22  bo\n")]
    [InlineData("--column user --format aligned", "city\t\tuser\nOslo\t\tZoë Ek\nStockholm\tbo\n")]
    public void Columns_set_apart_by_spaces_are_read(string flags, string text) =>
        Assert.Equal(InputRun.Users("Zoë Ek", "bo"), new InputRun(flags).Bitmap(text));

    [Fact]
    public void An_empty_cell_does_not_pull_in_its_neighbour()
    {
        var result = new InputRun("--column user").Read("n  user  city\n1        New York\n2  bo    Oslo\n");

        Assert.Equal((InputRun.Users("bo"), 1), (result.Bitmaps[0].Bitmap, result.SkippedEmpty));
    }

    [Fact]
    public void Short_rows_under_a_long_single_spaced_header_are_cut_at_every_space() =>
        Assert.Equal(InputRun.Users("a", "b"), new InputRun("--column username").Bitmap("username n\na 1\nb 2\n"));

    [Fact]
    public void A_row_that_fits_no_way_is_bad() =>
        Assert.Contains("line 4: the row has", new InputRun("--column user").Refusal("n user\n1 ann\n2 bo\n333 Zoë Ek\n"));

    [Fact]
    public void Random_tables_aligned_left_or_right_give_back_their_column()
    {
        var random = new Random(16);
        for (int round = 0; round < 200; round++)
        {
            int width = random.Next(2, 6), column = random.Next(width);
            string[] header = [.. Enumerable.Range(0, width).Select(i => i == column ? "user" : $"c{i}")];
            string Cell(int i) => i != column && random.Next(4) == 0 ? "" : $"7{random.Join(0, 4, "a", "é", " b")}";
            string[][] rows =
                [
                    header,
                    .. Enumerable.Range(0, random.Next(1, 9)).Select(_ => Enumerable.Range(0, width).Select(Cell).ToArray()),
                ];
            var pads = header.Select((_, i) => (Width: rows.Max(row => row[i].Length), Left: random.Next(2) == 0)).ToArray();
            string text = string.Join('\n', rows.Select(row =>
                string.Join(
                    "  ", row.Select((cell, i) => pads[i].Left ? cell.PadLeft(pads[i].Width) : cell.PadRight(pads[i].Width)))));

            Assert.True(
                InputRun.Users(rows.Skip(1).Select(row => row[column])).Equals(new InputRun("--column user").Bitmap(text)), text);
        }
    }
}
