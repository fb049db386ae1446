using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Rules;

namespace Cipc.Cli.Commands;

internal sealed class StatusCommand : CipcCommand
{
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public StatusCommand()
        : base("status", "Show the silos, the storage, and when each region last merged.", "cipc status")
    {
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this);
    }

    public override async Task RunAsync(CommandContext call)
    {
        await using var admin = _cluster.Admin(call);
        var status = await admin.StatusAsync(call.Cancelled);
        _output.Print(call, status, () =>
        {
            var terminal = call.Terminal;
            terminal.Out.WriteLine(
                $"Cipc {status.Version} on {status.Storage}, schema version {status.SchemaVersion}.{Environment.NewLine}");
            TextTable.Write(terminal, ["Silo", "Status"], status.Silos.Select(silo => new[] { silo.Address, silo.Status }));
            terminal.Out.WriteLine();
            TextTable.Write(
                terminal,
                ["Region", "Last merged", ""],
                status.Regions.Select(region =>
                    new[] { region.Name, Figures.Time(region.LastMergeAt), Ago(DateTimeOffset.UtcNow - region.LastMergeAt) })
                    .DefaultIfEmpty(["none yet", "", ""]));
        });
    }

    private static string Ago(TimeSpan age) => age switch
    {
        { TotalMinutes: < 2 } => $"{Math.Max(0, (int)age.TotalSeconds)} s ago",
        { TotalHours: < 2 } => $"{(int)age.TotalMinutes} min ago",
        { TotalDays: < 2 } => $"{(int)age.TotalHours} h ago",
        _ => $"{age.Days} days ago",
    };
}
