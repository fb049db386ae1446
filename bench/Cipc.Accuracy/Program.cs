using System.ComponentModel;
using Cipc.Accuracy;

const string Page = "docs/accuracy.md", Chart = "docs/images/accuracy.svg";

bool quick = args is ["--quick"];
if ((args.Length > 0 && !quick) || !File.Exists(Page))
{
    Console.Error.WriteLine($"""
        Run this from the root of the checkout: dotnet run -c Release --project bench/Cipc.Accuracy [-- --quick]
        It rewrites the tables in {Page} and {Chart}. --quick prints a fiftieth of the runs and writes nothing.
        """);
    return 2;
}

int Runs(int full) => quick ? full / 50 : full;

RedisServer redis;
try
{
    redis = RedisServer.Start();
}
catch (Win32Exception)
{
    Console.Error.WriteLine("The comparison needs redis-server on the PATH. On Debian: apt-get install redis-server.");
    return 1;
}

using (redis)
{
    Console.Error.WriteLine(quick ? "Simulating." : "Simulating. This takes a few minutes.");

    // At 10,000 runs an RMS error is measured to 0.7% of itself, a sixth of the way from theory to the target.
    // Each study has its own seed, so running them side by side changes no figure.
    var real = Task.Run(() => CountStudy.Real(Runs(10_000)));
    var compared = Task.Run(() => CountStudy.AgainstRedis(Runs(300), redis));
    List<SizeTrials> counts = [.. CountStudy.Synthetic(Runs(10_000))];
    string overlaps = Tables.Overlaps(Runs(2000)), unions = Tables.SealedUnions(Runs(1000));
    counts.InsertRange(0, await real);
    var (ours, theirs) = await compared;

    Dictionary<string, string> tables = new()
    {
        ["counts"] = Tables.Counts(counts),
        ["redis"] = Tables.Comparison(ours, theirs, redis.Version),
        ["overlaps"] = overlaps,
        ["sealed"] = unions,
    };
    Console.WriteLine(string.Join("\n\n", tables.Values));
    if (quick)
    {
        return 0;
    }

    File.WriteAllText(
        Page, tables.Aggregate(File.ReadAllText(Page), (page, table) => Tables.Replace(page, table.Key, table.Value)));
    File.WriteAllText(Chart, ErrorChart.ToSvg(counts, theirs));

    var missed = counts.Where(size => !size.MeetsTargets).Select(size => $"{size.Counts.Truth:N0}").ToList();
    Console.WriteLine(
        missed.Count == 0 ? "\nEvery size meets the targets." : $"\nTargets missed at {string.Join("; ", missed)} users.");
    return missed.Count == 0 ? 0 : 1;
}
