using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>Whole processes that do little, so that their time is that of starting.</summary>
internal static class StartUp
{
    public static async Task RunAsync(Lab lab)
    {
        await using var silo = await lab.StartSiloAsync();
        string name = (await silo.CreateAsync("start", 1))[0];
        async Task TallyAsync()
        {
            var tally = await silo.RunCommandAsync("tally", Repository.PathOf("samples/logs/eu.log"));
            Report.Check(tally.Out.Length > 0, "the tally printed nothing");
        }

        await silo.Admin.MergeAsync(name, TestUsers.Bitmap(0, 7));
        async Task CountAsync()
        {
            var count = await silo.RunCommandAsync("count", name);
            Report.Check(count.Out.StartsWith('7'), "the count differs");
        }

        async Task<double> StartSiloAsync()
        {
            await silo.StopAsync();
            return await Report.SecondsAsync(silo.StartAsync);
        }

        int rounds = lab.Size(full: 7, quick: 3);
        double[] commands = await Report.MediansAsync(
            warmUps: 1,
            rounds,
            () => Report.SecondsAsync(TallyAsync),
            () => Report.SecondsAsync(CountAsync));
        double[] start = await Report.MediansAsync(warmUps: 0, rounds, StartSiloAsync);

        Report.Table("Whole process", "Time");
        Report.Row("`cipc tally samples/logs/eu.log`", Report.Time(commands[0]));
        Report.Row("`cipc count`", Report.Time(commands[1]));
        Report.Row("`cipc serve` on PostgreSQL, until it is ready", Report.Time(start[0]));
    }
}
