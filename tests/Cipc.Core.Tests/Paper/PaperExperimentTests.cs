namespace Cipc.Core.Tests;

public class PaperExperimentTests
{
    private static readonly Lazy<IReadOnlyList<PaperRow>> Rows = new(() => PaperExperiment.Run(50, 1));

    [Fact]
    public void Leaving_saturated_runs_out_puts_30_of_36_exact_means_inside_the_published_intervals()
    {
        var inside = PublishedFigures.Rows.Where(row => IsInside(row, row.Bits)).ToList();

        Assert.Equal((36, 30), (PublishedFigures.Rows.Count, inside.Count));
        Assert.Equal(12, inside.Count(row => row.ExtraBits == 2));
    }

    [Fact]
    public void Of_the_other_six_rows_five_match_a_longer_register_and_one_has_no_interval()
    {
        var outside = PublishedFigures.Rows.Where(row => !IsInside(row, row.Bits)).ToList();
        Assert.Equal(5, outside.Count(row => IsInside(row, row.Bits + 1)));
        Assert.Single(outside, row => row.Cipc.Low == row.Cipc.High);
    }

    [Fact]
    public void The_experiment_agrees_with_the_exact_distribution() => Assert.All(Rows.Value, row =>
    {
        var (mean, deviation) = Exact(row.Users, row.Bits);
        Expect.Near(mean, row.Cipc!.Figure.Mean, deviation / Math.Sqrt(row.Runs - row.SaturatedRuns));
        Expect.Share(LowestZero.ChanceOfAtLeast(row.Bits, row.Users), row.SaturatedRuns, row.Runs);
    });

    [Fact]
    public void The_interval_and_both_errors_describe_the_same_runs()
    {
        // With 41 to 50 runs, Student's t lies between 2.009 and 2.022.
        var rows = Rows.Value.Where(row => row.SaturatedRuns < 10).ToList();
        Assert.NotEmpty(rows);
        Assert.All(
            rows.SelectMany(row => new[] { (row, row.Pc!), (row, row.Cipc!) }),
            ((PaperRow Row, PaperReading Reading) pair) =>
            {
                var (row, (figure, oneReading)) = pair;
                double deviation = row.Users / 100.0 * Math.Sqrt(Math.Pow(oneReading, 2) - Math.Pow(figure.PercentError, 2));
                Assert.InRange(
                    (figure.High - figure.Mean) / deviation * Math.Sqrt(row.Runs - row.SaturatedRuns - 1), 2.009, 2.022);
            });
    }

    [Fact]
    public void A_seed_repeats_the_tables_and_a_saturated_row_has_no_reading()
    {
        var rows = PaperExperiment.Run(1, 7);

        Assert.Equal(rows, PaperExperiment.Run(1, 7));
        Assert.NotEqual(rows, PaperExperiment.Run(1, 8));
        Assert.Contains(rows, row => row.SaturatedRuns == 1);
        Assert.All(
            rows, row => Assert.Equal((row.SaturatedRuns == 1, row.SaturatedRuns == 1), (row.Pc is null, row.Cipc is null)));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(10_001)]
    public void A_number_of_runs_out_of_range_is_refused(int runs) =>
        Expect.Refusal(ErrorCodes.InvalidRequest, "Use 1 to 10,000", () => PaperExperiment.Run(runs, 1));

    private static bool IsInside(PublishedFigures.Row row, int bits) =>
        Exact(row.Users, bits).Mean is var mean && row.Cipc.Low <= mean && mean <= row.Cipc.High;

    private static (double Mean, double Deviation) Exact(int users, int bits)
    {
        double Moment(int power) =>
            Enumerable.Range(0, bits).Sum(k => LowestZero.ChanceOf(k, users) * Math.Pow(PaperEstimators.Cipc(k, bits), power));

        double mean = Moment(1) / Moment(0);
        return (mean, Math.Sqrt((Moment(2) / Moment(0)) - (mean * mean)));
    }
}
