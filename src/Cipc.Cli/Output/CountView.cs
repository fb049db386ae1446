using Cipc.Cli.Arguments;
using Cipc.Rules;

namespace Cipc.Cli.Output;

/// <summary>Shows a count, as <c>count</c>, <c>tally</c> and <c>inspect</c> all do.</summary>
internal static class CountView
{
    // What the key, the count and its interval take of a line at most, and the longest bar worth drawing.
    private const int FiguresWidth = 44;
    private const int MaxBarWidth = 40;

    // Bars end in eighths of a character.
    private const string PartialBlocks = " ▏▎▍▌▋▊▉";

    public static void Print(
        CommandContext context, OutputFlags output, CountResult result, string groupName, string? closingLine = null) => output.Print(
        context,
        result,
        () =>
        {
            WriteTable(context.Terminal, result, groupName);
            string? range = result is { From: { } from, Until: { } until }
                ? $"From {Figures.Time(from)} until {Figures.Time(until)}."
                : null;
            foreach (string line in new[] { range, closingLine }.OfType<string>())
            {
                context.Terminal.Out.WriteLine(Environment.NewLine + line);
            }
        },
        () =>
            CsvRows(result.Groups is [] ? [("total", result)] : result.Groups.Select(group => (group.Key, (CountFigures)group))),
        result.Notes);

    public static IEnumerable<object?[]> CsvRows(IEnumerable<(string Key, CountFigures Count)> counts) =>
    [
        ["key", "estimate", "low", "high", "saturated"],
        .. counts.Select(
            row => new object?[] { row.Key, row.Count.Estimate, row.Count.Low, row.Count.High, row.Count.Saturated }),
    ];

    private static void WriteTable(Terminal terminal, CountResult result, string groupName)
    {
        if (result.Groups is [])
        {
            terminal.Out.WriteLine(result.Saturated
                ? $"saturated: {Figures.Interval(result)} users"
                : $"{Figures.Users(result)} {(result.Estimate == 1 ? "user" : "users")} (95% interval: " +
                    $"{Figures.Interval(result)})");
            return;
        }

        long most = result.Groups.Max(group => group.Estimate ?? group.Low);
        int barWidth = Math.Clamp(
            (terminal.Columns ?? 0) - FiguresWidth - result.Groups.Max(group => group.Key.Length), 0, MaxBarWidth);
        TextTable.Write(
            terminal,
            [groupName, TextTable.Right + "Users", "95% interval", ""],
            [
                .. result.Groups.Select(
                    group => new[]
                    {
                        group.Key,
                        Figures.Users(group),
                        Figures.Interval(group),
                        Bar(group.Estimate ?? group.Low, most, barWidth),
                    }),
                ["Total", Figures.Users(result), Figures.Interval(result), ""],
            ]);
    }

    private static string Bar(long users, long most, int width)
    {
        int eighths = users == 0 ? 0 : (int)Math.Ceiling(8.0 * width * users / most);
        return new string('█', eighths / 8) + PartialBlocks[eighths % 8];
    }
}
