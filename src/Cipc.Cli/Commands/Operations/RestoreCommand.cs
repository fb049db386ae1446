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
            "Merge a backup into the cluster. Nothing is overwritten or counted twice, so it can be repeated.",
            "cipc restore monday.cipcbak")
    {
        _file = Positional("FILE", "The backup. All of it is checked before anything changes.", ArgumentArity.ExactlyOne);
        _cluster = new ClusterFlags(this);
    }

    public override async Task RunAsync(CommandContext context)
    {
        string path = context[_file][0];
        await using var admin = _cluster.Admin(context);
        await using var file = BitmapFiles.About(path, () => File.OpenRead(path));
        var summary = await admin.RestoreAsync(file, context.Cancelled);
        context.Terminal.Note(BackupCommand.Describe("Restored", summary));
    }
}
