using System.Text;
using Cipc.Cli.Output;
using Cipc.Client;
using CsCheck;
using Microsoft.Extensions.Time.Testing;
using Microsoft.VisualBasic.FileIO;

namespace Cipc.Cli.Tests.Output;

public sealed class OutputTests
{
    private static readonly Gen<string> AwkwardText = Gen.String[Gen.Char["=+-@'\",; \tab日\u001B\u009B\u202E\u2028"], 0, 8];

    [Fact]
    public void Any_text_is_one_CSV_cell_that_is_no_formula_and_can_be_read_back()
    {
        AwkwardText.Sample(
            text =>
            {
                string csv = Printed(terminal => Csv.Write(terminal, [[1, text, 2]]));
                using var parser = new TextFieldParser(new StringReader(csv)) { Delimiters = [","], TrimWhiteSpace = false };

                string[] cells = parser.ReadFields()!;

                Assert.Equal(3, cells.Length);
                Assert.DoesNotMatch(@"^\s*[=+@-]", cells[1]);
                Assert.Equal(text, cells[1].StartsWith('\'') ? cells[1][1..] : cells[1]);
            },
            seed: "0000000000aa",
            iter: 2000,
            threads: 1);
    }

    [Fact]
    public void Any_text_is_one_line_of_a_table_that_steers_no_terminal_and_keeps_the_columns()
    {
        AwkwardText.Sample(
            text =>
            {
                string table = Printed(terminal => TextTable.Write(terminal, ["Key", ">N"], [[text, "1"]]));
                string[] lines = table.Split(Environment.NewLine);

                Assert.Equal(3, lines.Length);
                Assert.DoesNotMatch("[\\p{Cc}\u202E\u2028]", lines[1]);
                Assert.Equal(TerminalText.Width(lines[0]), TerminalText.Width(lines[1]));
            },
            seed: "0000000000aa",
            iter: 2000,
            threads: 1);
    }

    [Theory]
    [InlineData(true, @"^\rSyncing \[#{15}-{15}\]  50%  1/4 counters, 1,200 bitmaps\r +\r$")]
    [InlineData(false, "^$")]
    public void A_syncs_bar_is_drawn_and_erased_only_on_a_terminal(bool isTerminal, string expected)
    {
        var time = new FakeTimeProvider();
        using var error = new StringWriter();
        var terminal = new Terminal(Stream.Null, Stream.Null, error, _ => null) { ErrorIsTerminal = isTerminal };

        using (var bar = new SyncProgressBar(terminal, time))
        {
            time.Advance(TimeSpan.FromSeconds(1));
            bar.Report(new SyncProgress { Counters = 4, CountersDone = 1, Bitmaps = 1200, Fraction = 0.5 });
        }

        Assert.Matches(expected, error.ToString());
    }

    private static string Printed(Action<Terminal> print)
    {
        using var output = new MemoryStream();
        print(new Terminal(Stream.Null, output, TextWriter.Null, _ => null));
        return Encoding.UTF8.GetString(output.ToArray());
    }
}
