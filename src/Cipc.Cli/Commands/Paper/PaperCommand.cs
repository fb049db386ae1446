using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Rules;

namespace Cipc.Cli.Commands;

internal sealed class PaperCommand : CipcCommand
{
    private readonly Option<string?> _runs;
    private readonly Option<string?> _seed;
    private readonly OutputFlags _output;

    public PaperCommand()
        : base(
            "paper",
            "Repeat the experiment of 'Privacy Preserving Count Statistics', beside its published figures.",
            "cipc paper",
            "cipc paper --runs 500 --csv")
    {
        _runs = Text("--runs", "N", "The runs of each case. [50]");
        _seed = Text("--seed", "N", "The seed of the keys and records. [1]");
        _output = new OutputFlags(this, withCsv: true);
    }

    public override Task RunAsync(CommandContext call)
    {
        int runs = (int?)call.Int64(_runs, PaperExperiment.MaxRuns) ?? 50, seed = call.Int32(_seed) ?? 1;
        var rows = runs >= 2
            ? PaperExperiment.Run(runs, seed)
            : throw new UsageException("--runs must be at least 2, for an interval.");
        int inside =
            rows.Count(row => row.Cipc?.Figure.Mean >= row.PublishedCipc.Low && row.Cipc.Figure.Mean <= row.PublishedCipc.High);
        _output.Print(
            call,
            new { Runs = runs, Seed = seed, Rows = rows },
            () => WriteTables(call.Terminal, rows),
            () => CsvRows(rows),
            [
                "Saturated runs have no estimate and are left out: " +
                $"{Figures.Number(rows.Sum(row => row.SaturatedRuns))} of {Figures.Number(runs * rows.Count)}.",
                $"{inside} of {rows.Count} CIPC means lie inside the published intervals.",
                "'Error' is that of the mean, as in the paper. " +
                "'One reading' is the RMS error of a single count, which the mean hides.",
            ]);
        return Task.CompletedTask;
    }

    private static IEnumerable<(string Name, PaperReading? Ours, PaperFigure Published)> Estimators(PaperRow row) =>
        [("pc", row.Pc, row.PublishedPc), ("cipc", row.Cipc, row.PublishedCipc)];

    private static void WriteTables(Terminal terminal, IReadOnlyList<PaperRow> rows)
    {
        foreach (var table in rows.GroupBy(row => row.ExtraBits))
        {
            terminal.Out.WriteLine($"L = floor(log2 M) + {table.Key}");
            TextTable.Write(
                terminal,
                [
                    ">M", ">L", ">Saturated", "", ">Mean", "95% interval", ">Error", ">One reading", ">Published",
                    "95% interval", ">Error",
                ],
                table.SelectMany(Estimators, (row, estimator) => (string[])
                [
                    Figures.Number(row.Users), $"{row.Bits}", $"{row.SaturatedRuns}", estimator.Name.ToUpperInvariant(),
                    .. Cells(estimator.Ours?.Figure),
                    estimator.Ours is null ? "" : Figures.Percent(estimator.Ours.OneReadingPercentError / 100),
                    .. Cells(estimator.Published),
                ]));
            terminal.Out.WriteLine();
        }
    }

    private static string[] Cells(PaperFigure? figure) => figure is null
        ? ["none", "", ""]
        :
        [
            Figures.Number(figure.Mean),
            $"{Figures.Number(figure.Low)} to {Figures.Number(figure.High)}",
            Figures.Percent(figure.PercentError / 100),
        ];

    private static IEnumerable<object?[]> CsvRows(IReadOnlyList<PaperRow> rows) =>
    [
        [
            "extraBits", "users", "bits", "runs", "saturatedRuns", "estimator", "mean", "low", "high", "percentError",
            "oneReadingPercentError",
            "publishedMean", "publishedLow", "publishedHigh", "publishedPercentError",
        ],
        .. rows.SelectMany(Estimators, (row, estimator) => (object?[])
        [
            row.ExtraBits, row.Users, row.Bits, row.Runs, row.SaturatedRuns, estimator.Name, .. Values(estimator.Ours?.Figure),
            estimator.Ours?.OneReadingPercentError, .. Values(estimator.Published),
        ]),
    ];

    private static object?[] Values(PaperFigure? figure) => [figure?.Mean, figure?.Low, figure?.High, figure?.PercentError];
}
