using CsCheck;

namespace Cipc.Input.Tests;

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

        Assert.Equal((InputRun.Users("bo"), 1), (result.Bitmaps[0].Bitmap, result.Tally.SkippedEmpty));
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
        var filled = Any.Text(0, 4, "a", "é", " b").Select(text => $"7{text}");
        var tables = Gen.Int[2, 5].SelectMany(width => Gen.Select(
            Gen.Select(filled, Gen.Int[0, 3]).Array[width].Array[1, 8], Gen.Int[0, width - 1], Gen.Bool.Array[width]));

        Property.Check(tables, cases: 200, (cells, column, isRightAligned) =>
        {
            // One in four of the other cells is empty.
            string[] header = [.. isRightAligned.Select((_, i) => i == column ? "user" : $"c{i}")];
            var body = cells.Select(row => row.Select((cell, i) => i != column && cell.Item2 == 0 ? "" : cell.Item1).ToArray());
            string[][] rows = [header, .. body];
            string Pad(string cell, int i)
            {
                int width = rows.Max(row => row[i].Length);
                return isRightAligned[i] ? cell.PadLeft(width) : cell.PadRight(width);
            }

            string text = string.Join('\n', rows.Select(row => string.Join("  ", row.Select(Pad))));

            Assert.True(InputRun.Users(body.Select(row => row[column])).Equals(new InputRun("--column user").Bitmap(text)), text);
        });
    }
}
