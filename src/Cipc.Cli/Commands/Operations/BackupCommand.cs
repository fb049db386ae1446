using Cipc.Cli.Arguments;
using Cipc.Cli.Files;
using Cipc.Client;
using Cipc.Rules;

namespace Cipc.Cli.Commands;

internal sealed class BackupCommand : CipcCommand
{
    private readonly OutputFile _file;
    private readonly ClusterFlags _cluster;

    public BackupCommand()
        : base("backup", "Write all definitions and bitmaps to a file, while the cluster runs.", "cipc backup -o monday.cipcbak")
    {
        _file = new OutputFile(this);
        _cluster = new ClusterFlags(this);
    }

    public static IEnumerable<string> Describe(string done, BackupSummary summary)
    {
        yield return $"{done} {Figures.Number(summary.Counters)} counter(s) and " +
            $"{Figures.Number(summary.Bitmaps - summary.Expired)} bitmap(s).";
        if (summary.Expired > 0)
        {
            yield return $"{Figures.Number(summary.Expired)} bitmap(s) have expired since the backup, and were passed over.";
        }

        if (summary.SealedCounters > 0)
        {
            yield return $"{Figures.Number(summary.SealedCounters)} counter(s) are sealed. " +
                "A backup holds only their sealed windows, never the open ones.";
        }
    }

    public override async Task RunAsync(CommandContext call)
    {
        await using var admin = _cluster.Admin(call);
        call.Terminal.Note(
            Describe("Backed up", await _file.WriteAsync(call, stream => admin.BackupAsync(stream, call.Cancelled))));
    }
}
