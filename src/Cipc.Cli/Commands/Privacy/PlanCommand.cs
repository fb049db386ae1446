using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Rules;

namespace Cipc.Cli.Commands;

internal sealed class PlanCommand : CipcCommand
{
    // The most users for which a cluster is sure to take a bitmap as plausible.
    private const long MaxUsers = 10_000_000_000_000;

    private static readonly int[] Bitmaps = [16, 64, 256, 1024, 4096, 8192, 16_384, 65_536];

    private readonly Option<string?> _users;
    private readonly OutputFlags _output;

    public PlanCommand()
        : base("plan", "Compare shapes by error, size and what they give away, for a number of users.", "cipc plan --users 50000")
    {
        _users = Text("--users", "N", "The users that you expect in one bitmap: one region and window.");
        _output = new OutputFlags(this, withCsv: true);
    }

    public override Task RunAsync(CommandContext call)
    {
        long users = CommandContext.ParseNumber(call.Required(_users), _users.Name, MaxUsers);
        var paper = UsageException.Check(() => BitmapShape.Paper(users));

        // Each row gets users/m of the users, and needs a few levels to spare above them.
        var shapes =
            Bitmaps.Select(m => new BitmapShape(m, Math.Max(BitmapShape.Default.Bits, (int)Math.Log2((double)users / m) + 4)));
        var rows = shapes.Prepend(paper).Select(shape => ShapeForecast.For(shape, users)).Select(forecast => new Row(
            forecast.Shape.Bitmaps,
            forecast.Shape.Bits,
            forecast.RelativeError,
            forecast.PackedBytes,
            forecast.Anonymity.Cover,
            forecast.Anonymity.Alone,
            forecast.Anonymity.Leak,
            forecast.ChanceSaturated)).ToArray();
        _output.Print(
            call,
            new { Users = users, Shapes = rows },
            () => WriteTable(call.Terminal, rows),
            () =>
            [
                ["bitmaps", "bits", "error", "bytes", "cover", "alone", "leak", "chanceSaturated"],
                .. rows.Select(
                    row => new object?[]
                    {
                        row.Bitmaps,
                        row.Bits,
                        row.Error,
                        row.Bytes,
                        row.Cover,
                        row.Alone,
                        row.Leak,
                        row.ChanceSaturated,
                    }),
            ],
            [
                "Error is the relative RMS error of one count. The rest is what someone holding the bitmap and the key learns:",
                "cover is the chance that someone never counted looks counted (higher hides more); alone is the share of users",
                "who are alone on their bit, and leak the mean bits of evidence about a user (lower hides more).",
            ]);
        return Task.CompletedTask;
    }

    private static void WriteTable(Terminal terminal, Row[] rows) => TextTable.Write(
        terminal,
        [">Bitmaps", ">Bits", ">Error", ">Bytes", ">Cover", ">Alone", ">Leak", ""],
        rows.Select(row => new[]
        {
            $"{row.Bitmaps}", $"{row.Bits}", Figures.Percent(row.Error, 2), Figures.Number(row.Bytes),
            Figures.Percent(row.Cover, 2), Figures.Percent(row.Alone, 2),
            row.Leak is { } leak ? Figures.Fixed(leak, 3) : "unbounded",
            row.Bitmaps == 1 ? $"the paper's; saturated in {Figures.Percent(row.ChanceSaturated)} of runs"
            : new BitmapShape(row.Bitmaps, row.Bits) == BitmapShape.Default ? "default" : "",
        }));

    private sealed record Row(
        int Bitmaps, int Bits, double Error, int Bytes, double Cover, double Alone, double? Leak, double ChanceSaturated);
}
