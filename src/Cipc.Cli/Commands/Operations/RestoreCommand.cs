using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Files;

namespace Cipc.Cli.Commands;

internal sealed class RestoreCommand : CipcCommand
{
    private readonly Argument<string[]> _file;
    private readonly ClusterFlags _cluster;

    public RestoreCommand()
        : base(
            "restore",
            "OR a backup into the cluster. It can be repeated, and can join two clusters.",
            "cipc restore monday.cipcbak")
    {
        _file = Positional("FILE", "The backup. All of it is checked before anything changes.", ArgumentArity.ExactlyOne);
        _cluster = new ClusterFlags(this);
    }

    public override async Task RunAsync(CommandContext call)
    {
        string path = call[_file][0];
        await using var admin = _cluster.Admin(call);
        await using var file = BitmapFiles.About(path, () => File.OpenRead(path));
        call.Terminal.Note(BackupCommand.Describe("Restored", await admin.RestoreAsync(file, call.Cancelled)));
    }
}
