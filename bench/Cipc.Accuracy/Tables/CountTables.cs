namespace Cipc.Accuracy;

/// <summary>The error of a single count.</summary>
internal static class CountTables
{
    public static double Theory(double users) => MaximumLikelihood.StandardError(default, users) / users;

    /// <summary>10,000 runs measure an RMS error to 0.7% of itself, a sixth of the way from theory to the target.</summary>
    public static Table[] AgainstRedis(int runs, int redisRuns, string? chartPath)
    {
        using var redis = RedisServer.Start();
        var real = Task.Run(() => CountStudy.Real(runs));
        var (ours, theirs) = CountStudy.AgainstRedis(redisRuns, redis);
        List<SizeTrials> counts = [.. CountStudy.Synthetic(runs)];
        counts.InsertRange(0, real.Result);
        if (chartPath is not null)
        {
            File.WriteAllText(chartPath, ErrorChart.ToSvg(counts, theirs));
        }

        return [Counts(counts), Comparison(ours, theirs, redis.Version)];
    }

    public static Table SmallShapes(int runs)
    {
        const long users = 1_000_000;
        var random = new Random(5);
        List<string> rows = [];
        foreach (int bitmaps in (int[])[2, 4, 16, 64, 256, 1024])
        {
            var shape = new BitmapShape(bitmaps, 32);
            UserCount Read() => Estimation.Count(shape, SyntheticBitmap.Draw(shape, users, random).LevelCounts(), Estimator.Ml);
            var trials = Trials.Of(users, runs, Read);
            rows.Add($"{bitmaps:N0} | {trials.Bias:+0.0%;-0.0%;0.0%} | {trials.Error:0.0%} | {trials.Coverage:0.0%}");
        }

        return new Table("shapes", $"{runs:N0} runs of each shape.", "Rows | Bias | RMS error | Coverage", rows);
    }

    private static Table Counts(List<SizeTrials> sizes)
    {
        var rows = from size in sizes
                   let counts = size.Counts
                   select $"{counts.Truth:N0} | {Table.Signed(counts.Bias)} | {Table.Signed(size.UnroundedBias)} | " +
                       $"{counts.Error:0.000%} | {Theory(counts.Truth):0.000%} | {counts.Coverage:0.0%} | " +
                       $"{size.MeanBytes:N0} | {size.MostBytes:N0} | {size.Cost:0.00}";
        const string header =
            "Users | Bias | Before rounding | RMS error | Theory | Coverage | Mean bytes | Most bytes | Bits × variance";
        return new Table("counts", $"{sizes[0].Counts.Runs:N0} runs at each size.", header, [.. rows])
        {
            MeetsTargets = sizes.All(size => size.MeetsTargets),
        };
    }

    private static Table Comparison(SizeTrials[] ours, SizeTrials[] theirs, Version redis)
    {
        var rows = ours.Zip(theirs, (a, b) =>
            $"{a.Counts.Truth:N0} | {a.Counts.Error:0.00%} | {b.Counts.Error:0.00%} | {a.MeanBytes:N0} | {b.MeanBytes:N0} | " +
            $"{a.Cost:0.00} | {b.Cost:0.00}");
        return new Table(
            "redis",
            $"Redis {redis} and Cipc on the same identifiers, {ours[0].Counts.Runs:N0} runs.",
            "Users | Cipc error | Redis error | Cipc bytes | Redis bytes | Cipc bits × variance | Redis bits × variance",
            [.. rows]);
    }
}
