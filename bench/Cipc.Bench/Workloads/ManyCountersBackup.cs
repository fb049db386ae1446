using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>The whole process of <c>cipc backup</c> for 10,000 counters with a bitmap each, beside <c>pg_dump</c>.</summary>
internal static class ManyCountersBackup
{
    private const int Counters = 10_000;

    public static async Task RunAsync(Lab lab)
    {
        await using var silo = await lab.StartSiloAsync();
        await IdleCounters.FillAsync(silo, Counters);
        await silo.RestartAsync();

        string file = lab.Folder["counters.cipcbak"];
        Task<double> OursAsync()
        {
            File.Delete(file);
            return Report.SecondsAsync(() => silo.RunCommandAsync("backup", "-o", file));
        }

        string dump = lab.Folder["counters.sql"];
        Task<double> TheirsAsync() => Report.SecondsAsync(() => Sql.RunDumpAsync(silo.Database, "--file", dump));
        double[] seconds = await Report.MediansAsync(warmUps: 0, lab.Size(full: 3, quick: 1), OursAsync, TheirsAsync);
        Report.Ratio(
            "`cipc backup` of 10,000 counters",
            Report.Time(seconds[0]),
            $"`pg_dump` {Report.Time(seconds[1])}",
            seconds[1] / seconds[0]);

        // Restoring it is what shows that the backup is whole.
        await using var empty = await lab.StartSiloAsync();
        double restore = await Report.SecondsAsync(() => empty.RunCommandAsync("restore", file));
        var checkedCounters = Enumerable.Range(0, Counters).Where(counter => !lab.IsQuick || counter % 20 == 0);
        await Callers.ShareAsync(4, checkedCounters, i => empty.CheckBitmapAsync($"idle-{i}", TestUsers.Bitmap(i, 10)));
        Report.Value("`cipc restore` of them into an empty cluster", restore, "s");
    }
}
