using System.Diagnostics;

namespace Cipc.Bench;

/// <summary>Prints results as the rows of a Markdown table, and stops the run at a wrong answer.</summary>
internal static class Report
{
    public static void Start() => Console.WriteLine("| Work | Cipc | Against | Result | Target |\n|---|---|---|---|---|");

    /// <summary>A row in which Cipc is <paramref name="ratio"/> times better.</summary>
    public static void Ratio(string work, string ours, string theirs, double ratio, double? target = null) =>
        Row(
            work,
            ours,
            theirs,
            ratio < 100 ? $"{ratio:0.0#}×" : $"{ratio:N0}×",
            target is null ? "" : Verdict($"{target:#,0.#}×", ratio >= target));

    public static void Bound(string work, double value, string unit, double? most = null) =>
        Row(work, $"{value:#,0.#} {unit}", "", "", most is null ? "" : Verdict($"at most {most:N0} {unit}", value <= most));

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public static string Verdict(string target, bool met) => $"{target}: {(met ? "met" : "**missed**")}";

    public static void Check(bool right, string what)
    {
        if (!right)
        {
            throw new InvalidOperationException($"Wrong answer: {what}.");
        }
    }

    /// <summary>Allows about five standard errors of any of the sketches.</summary>
    public static void CheckCount(double? estimate, long truth, string who) =>
        Check(Math.Abs((estimate ?? 0) - truth) <= 0.04 * truth, $"{who} counted {estimate:N0} of {truth:N0}");

    public static async Task<double> SecondsAsync(Func<Task> work)
    {
        long start = Stopwatch.GetTimestamp();
        await work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>
    /// Runs the contestants in turn, so that a slow spell of the machine hits them alike, and returns each one's median.
    /// </summary>
    public static async Task<double[]> MediansAsync(int warmUps, int rounds, params Func<Task<double>>[] contestants)
    {
        var results = Array.ConvertAll(contestants, _ => new List<double>());
        for (int round = 0; round < warmUps + rounds; round++)
        {
            foreach (var (contestant, result) in contestants.Zip(results))
            {
                result.Add(await contestant());
            }
        }

        return Array.ConvertAll(results, result => result.Skip(warmUps).Order().ElementAt(rounds / 2));
    }
}
