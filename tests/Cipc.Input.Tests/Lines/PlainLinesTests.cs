using System.Text;
using CsCheck;

namespace Cipc.Input.Tests;

public sealed class PlainLinesTests
{
    [Theory]
    [InlineData("Zoë\n00042\n")]
    [InlineData("Zoë\r00042")]
    [InlineData("Zoe\u0308\r\n00042\r\n\r\n")]
    [InlineData(" Zoë\u00A0\n   \n\t00042 \n")]
    [InlineData("\uFEFFZoë\n\uFEFF00042\0\n\u001A")]
    public void Line_ends_padding_and_decomposed_accents_change_no_bit(string text) =>
        Assert.Equal(InputRun.Users("Zoë", "00042"), new InputRun().Bitmap(text));

    [Theory]
    [InlineData(0, 200, "é ", 20)]
    [InlineData(0, 200, "bcdefgh", 40)]

    // These are long enough to put line ends on the edges of blocks.
    [InlineData(100_000, 300_000, "é ", 2)]
    [InlineData(100_000, 300_000, "bcdefgh", 4)]
    public void Lines_are_cut_and_numbered_as_a_text_reader_does(int fewestParts, int mostParts, string word, int cases)
    {
        var texts = Any.Text(fewestParts, mostParts, "\n", "\r", "\r\n", "a", word);

        Property.Check(Gen.Select(texts, Gen.Int[1, 5000]), cases, (text, pieceBytes) =>
        {
            var expected = new List<string>();
            using var lines = new StringReader(text);
            while (lines.ReadLine() is { } line)
            {
                expected.Add(line);
            }

            var actual = new List<string>();
            var reader = new LineReader(new ScriptedStream(Encoding.UTF8.GetBytes(text).Chunk(pieceBytes)));
            while (reader.ReadBatch())
            {
                Assert.Equal(actual.Count + 1, reader.FirstNumber);
                actual.AddRange(reader.Lines.ToArray().Select(range => Encoding.UTF8.GetString(reader.Buffer[range])));
            }

            Assert.Equal(expected, actual);
        });
    }

    [Fact]
    public void Odd_lines_among_many_plain_ones_give_the_bits_of_the_library()
    {
        var oddity = Gen.Select(Gen.Int[0, 49_999], Any.Of(" ", "e\u0308"));

        Property.Check(oddity.Array[25], cases: 2, oddities =>
        {
            string[] users = TestUsers.Names(0, 50_000);
            foreach (var (line, ending) in oddities)
            {
                users[line] += ending;
            }

            Assert.Equal(InputRun.Users(users.Select(user => user.Trim())), new InputRun().Bitmap(string.Join('\n', users)));
        });
    }

    [Theory]
    [InlineData('x', Identifier.MaxBytes)]
    [InlineData('é', Identifier.MaxBytes / 2)]
    [InlineData('\u0958', Identifier.MaxBytes / 6)]
    public void An_identifier_may_have_64_KiB_once_it_is_normalized(char letter, int most)
    {
        Assert.Equal(InputRun.Users(new string(letter, most)), new InputRun().Bitmap(new string(letter, most)));
        Assert.Matches("line 2: the identifier has 65,5.. bytes", new InputRun().Refusal("ann\n" + new string(letter, most + 1)));
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    public void Reading_goes_on_after_a_skipped_line_of_several_megabytes(string end)
    {
        var run = new InputRun("--skip-bad");

        var result = run.Read($"ann{end}{new string('x', 3_000_000)}{end}bo{end}\u001B[1mcy{end}{new string('x', 2_000_000)}");

        Assert.Equal(InputRun.Users("ann", "bo"), result.Bitmaps[0].Bitmap);
        Assert.Equal((5, 0, 3), (result.Tally.Records, result.Tally.SkippedEmpty, result.Tally.SkippedBad));
        Assert.Matches("(?s)line 2: the record is longer.*line 4: .*colour code.*line 5: the record is longer", run.Error);
    }
}
