using System.Globalization;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>Whole processes on a file in the page cache: ten million lines, of five million users.</summary>
internal static class SketchFile
{
    private const int Distinct = 5_000_000;

    public static async Task RunAsync(Lab lab)
    {
        await CompareAsync(lab, "UUIDs", Users.Uuids(Distinct));
        await CompareAsync(lab, "mixed lengths", Users.Mixed(Distinct));
    }

    private static async Task CompareAsync(Lab lab, string kind, IEnumerable<string> distinct)
    {
        string[] lines = [.. distinct];
        var expected = Users.Bitmap(lines);
        lines = [.. lines, .. lines];
        new Random(1).Shuffle(lines);
        string input = lab.Folder["users.txt"], output = lab.Folder["users.cipc"];
        await File.WriteAllLinesAsync(input, lines);
        (await ChildProcess.RunAsync("sync", [input])).RequireSuccess();

        var variables = new Dictionary<string, string> { ["CIPC_KEY"] = TestUsers.KeyHex, ["LC_ALL"] = "C" };
        double megabytes = 0;
        double[] seconds = await Report.MediansAsync(
            0,
            3,
            () => Report.SecondsAsync(async () =>
            {
                var run = (await ChildProcess.RunAsync(
                    "/usr/bin/time", ["-f", "%M", lab.Program, "sketch", input, "-o", output], variables)).RequireSuccess();
                megabytes = Math.Max(
                    megabytes, double.Parse(run.Error.Trim().Split('\n')[^1], CultureInfo.InvariantCulture) * 1024 / 1e6);
                Report.Check(expected.Equals(CipcBitmap.Parse(File.ReadAllBytes(output))), "the sketch differs");
            }),
            () => Report.SecondsAsync(async () => Report.Check(
                (await ChildProcess.RunAsync("sh", ["-c", "sort -u \"$0\" | wc -l", input], variables)).Out.Trim() == $"{Distinct}",
                "sort counted otherwise")));
        Report.Ratio(
            $"`cipc sketch` of 10 million lines, {kind}",
            $"{seconds[0]:0.00} s",
            $"`sort -u` {seconds[1]:0.0} s",
            seconds[1] / seconds[0]);
        Report.Value($"Its peak memory, {kind}", Math.Round(megabytes), "MB");
    }
}
