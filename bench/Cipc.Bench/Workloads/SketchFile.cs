using System.Globalization;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>
/// <c>cipc sketch</c> against the Unix tools that count exactly. Both are whole processes, on a file in the page cache.
/// </summary>
internal static class SketchFile
{
    private static readonly Dictionary<string, string> Variables = new() { ["CIPC_KEY"] = TestUsers.KeyHex, ["LC_ALL"] = "C" };

    private static readonly string[] LogFilters = ["--where", "status=200", "--where", "path^=/products/1"];

    /// <summary>Ten million lines, with each user on two of them.</summary>
    public static async Task RunAsync(Lab lab)
    {
        int distinct = lab.Size(5_000_000, 1_000_000);
        await CompareListAsync(lab, "UUIDs", [.. Users.Uuids(distinct)]);
        await CompareListAsync(lab, "mixed lengths", [.. Users.Mixed(distinct)]);
    }

    /// <summary>A combined log of five million lines with two filters, and the memory for a tenth of it.</summary>
    public static async Task RunLogAsync(Lab lab)
    {
        const string awk = """awk '$9 == 200 && index($7, "/products/1") == 1 { print $1 }' "$0" | sort -u | wc -l""";
        int lines = lab.Size(5_000_000, 2_000_000);
        string log = lab.Folder["access.log"];

        string[] fewClients = await WriteLogAsync(log, lines / 10);
        var (_, smallMegabytes) = await SketchAsync(lab, log, LogFilters, Users.Bitmap(fewClients));
        string[] clients = await WriteLogAsync(log, lines);
        string work = $"`cipc sketch` of a combined log, {lines:N0} lines, with two filters";
        double megabytes = await CompareAsync(lab, work, log, LogFilters, clients, ("`awk` and `sort -u`", awk));
        Report.Value("Its peak memory", megabytes, "MB");
        Report.Value("Its peak memory for a tenth of the lines", smallMegabytes, "MB");
    }

    private static async Task CompareListAsync(Lab lab, string kind, string[] users)
    {
        string[] lines = [.. users, .. users];
        new Random(1).Shuffle(lines);
        string list = lab.Folder["users.txt"];
        await File.WriteAllLinesAsync(list, lines);

        string work = $"`cipc sketch` of {lines.Length:N0} lines, {kind}";
        double megabytes = await CompareAsync(lab, work, list, flags: [], users, ("`sort -u`", "sort -u \"$0\" | wc -l"));
        Report.Value($"Its peak memory, {kind}", megabytes, "MB");
    }

    /// <summary>Reports the two times, and returns the sketch's peak memory.</summary>
    private static async Task<double> CompareAsync(
        Lab lab, string work, string input, string[] flags, string[] users, (string Name, string Script) peer)
    {
        // Writing the file back to the disk would slow whoever ran first.
        var synced = await ChildProcess.RunAsync("sync", [input]);
        synced.RequireSuccess();
        var expected = Users.Bitmap(users);
        double peakMegabytes = 0;

        async Task<double> TimeCipcAsync()
        {
            var (seconds, megabytes) = await SketchAsync(lab, input, flags, expected);
            peakMegabytes = Math.Max(peakMegabytes, megabytes);
            return seconds;
        }

        Task<double> TimePeerAsync() => Report.SecondsAsync(async () =>
        {
            var run = await ChildProcess.RunAsync("sh", ["-c", peer.Script, input], Variables);
            Report.Check(run.Out.Trim() == $"{users.Length}", $"{peer.Name} counted otherwise");
        });

        double[] medians = await Report.MediansAsync(warmUps: 0, rounds: 3, TimeCipcAsync, TimePeerAsync);
        Report.Ratio(work, Report.Time(medians[0]), $"{peer.Name} {Report.Time(medians[1])}", medians[1] / medians[0]);
        return peakMegabytes;
    }

    private static async Task<(double Seconds, double Megabytes)> SketchAsync(
        Lab lab, string input, string[] flags, CipcBitmap expected)
    {
        string output = lab.Folder["users.cipc"];
        string[] arguments = ["-f", "%M", lab.Program, "sketch", input, .. flags, "-o", output];
        double kibibytes = 0;
        double seconds = await Report.SecondsAsync(async () =>
        {
            var run = await ChildProcess.RunAsync("/usr/bin/time", arguments, Variables);
            kibibytes = double.Parse(run.RequireSuccess().Error.Trim().Split('\n')[^1], CultureInfo.InvariantCulture);
        });
        Report.Check(expected.Equals(CipcBitmap.Parse(await File.ReadAllBytesAsync(output))), "the sketch differs");
        return (seconds, Math.Round(kibibytes * 1024 / 1e6));
    }

    /// <summary>
    /// Returns the clients that pass the filters. One in ten has an IPv6 address, and one request in ten fails.
    /// </summary>
    private static async Task<string[]> WriteLogAsync(string path, int lines)
    {
        const string agent =
            "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/130.0.0.0 Safari/537.36";
        var random = new Random(13);
        HashSet<string> clients = [];
        await using var file = new StreamWriter(path);
        foreach (var view in PageEvents.Generate(lines))
        {
            int number = random.Next(PageEvents.UserCount);
            string client = number % 10 == 0
                ? $"2001:db8::{1 + (number >> 12):x}:{number & 0xFFF:x}"
                : $"10.{number >> 16}.{(number >> 8) & 0xFF}.{number & 0xFF}";
            int status = random.Next(10) == 0 ? 404 : 200;
            await file.WriteAsync(
                $"{client} - - [{view.At:dd/MMM/yyyy:HH:mm:ss} +0000] \"GET {view.Page} HTTP/1.1\" {status} " +
                $"{random.Next(99_999)} \"https://example.com/\" \"{agent}\"\n");
            if (status == 200 && view.Page.StartsWith("/products/1", StringComparison.Ordinal))
            {
                clients.Add(client);
            }
        }

        return [.. clients];
    }
}
