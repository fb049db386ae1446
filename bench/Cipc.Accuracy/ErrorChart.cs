using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Cipc.Accuracy;

/// <summary>RMS error against the number of users.</summary>
internal static class ErrorChart
{
    // Blue and orange stay apart for colour-blind readers, and the markers differ too.
    private static readonly OxyColor Blue = OxyColor.Parse("#0072b2"), Orange = OxyColor.Parse("#d55e00");

    public static string ToSvg(IReadOnlyList<SizeTrials> ours, IReadOnlyList<SizeTrials> redis)
    {
        var chart = new PlotModel
        {
            Title = "Error of a count at the default shape, ± 2 standard errors",
            TitleFontSize = 15,
            Background = OxyColors.White,
            DefaultFont = "Arial",
            DefaultFontSize = 13,
            Padding = new OxyThickness(12, 12, 24, 12),
        };
        chart.Legends.Add(new Legend
        {
            LegendPosition = LegendPosition.BottomRight,
            LegendMargin = 2,
            LegendOrientation = LegendOrientation.Horizontal,
            LegendItemSpacing = 48,

            // Without a font engine OxyPlot takes text to be narrower than it is, and would clip the last entry.
            LegendPadding = 28,
        });
        chart.Axes.Add(new LogarithmicAxis
        {
            Position = AxisPosition.Bottom,
            Title = "Users",
            AxisTitleDistance = 12,
            Minimum = 0.7,
            Maximum = 2e12,
            MinorTickSize = 0,
            LabelFormatter = Abbreviate,
        });
        chart.Axes.Add(new LinearAxis
        {
            Position = AxisPosition.Left,
            Title = "RMS error",
            AxisTitleDistance = 14,
            Minimum = 0,
            Maximum = 0.01,
            MajorStep = 0.002,
            MinorTickSize = 0,
            StringFormat = "0.0%",
            MajorGridlineStyle = LineStyle.Solid,
        });

        var theory = new LineSeries { Title = "Cipc, theory", Color = Blue, StrokeThickness = 1.5 };
        theory.Points.AddRange(
            Enumerable.Range(0, 121).Select(i => Math.Pow(10, i / 10.0)).Select(n => new DataPoint(n, CountTables.Theory(n))));
        chart.Series.Add(theory);
        chart.Series.Add(Measured("Cipc, UUIDs", ours.Where(IsReal), MarkerType.Circle, Blue, Blue));
        chart.Series.Add(
            Measured("Cipc, synthetic", ours.Where(size => !IsReal(size)), MarkerType.Circle, Blue, OxyColors.White));
        chart.Series.Add(Measured("Redis, UUIDs", redis, MarkerType.Square, Orange, Orange));
        return SvgExporter.ExportToString(chart, 820, 440, isDocument: false).TrimStart('\ufeff').ReplaceLineEndings("\n") + "\n";
    }

    private static bool IsReal(SizeTrials size) => size.Counts.Truth <= CountStudy.MostRealUsers;

    private static string Abbreviate(double users) => users switch
    {
        > 9e11 => $"{users / 1e12:0}T",
        > 9e8 => $"{users / 1e9:0}B",
        > 9e5 => $"{users / 1e6:0}M",
        > 900 => $"{users / 1e3:0}k",
        _ => $"{users:0}",
    };

    private static ScatterErrorSeries Measured(
        string title, IEnumerable<SizeTrials> sizes, MarkerType marker, OxyColor line, OxyColor fill)
    {
        var series = new ScatterErrorSeries
        {
            Title = title,
            MarkerType = marker,
            MarkerSize = 3.5,
            MarkerFill = fill,
            MarkerStroke = line,
            ErrorBarColor = line,
            ErrorBarStopWidth = 2,
        };

        // OxyPlot takes the whole length of a bar.
        series.Points.AddRange(sizes.Select(
            size => new ScatterErrorPoint(size.Counts.Truth, size.Counts.Error, double.NaN, 4 * size.Counts.ErrorOfError)));
        return series;
    }
}
