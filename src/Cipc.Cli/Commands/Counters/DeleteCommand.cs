using System.CommandLine;
using Cipc.Cli.Arguments;

namespace Cipc.Cli.Commands;

internal sealed class DeleteCommand : CipcCommand
{
    private readonly Argument<string[]> _name;
    private readonly SelectionFlags _selection;
    private readonly Option<bool> _yes;
    private readonly ClusterFlags _cluster;

    public DeleteCommand()
        : base(
            "delete",
            "Delete a counter, or the bitmaps of some regions or a range.",
            "cipc delete site",
            "cipc delete site --region eu --from 2026-03-01 --to 2026-03-07 --yes")
    {
        _name = Positional("NAME", "The counter.", ArgumentArity.ExactlyOne);
        _selection = new SelectionFlags(this);
        _yes = Switch("--yes", "Do not ask.", "-y");
        _cluster = new ClusterFlags(this);
    }

    public override async Task RunAsync(CommandContext context)
    {
        var selection = _selection.Read(context, context.Counter(_name).Value);
        string what = selection.HasRange || selection.Regions.Length > 0
            ? $"the bitmaps of {selection.ToText()}{(selection.Last is null ? "" : $" in the last {selection.Last}")}"
            : $"the counter '{selection.ToText()}' and all its bitmaps";
        if (!context[_yes])
        {
            await ConfirmAsync(context, what);
        }

        await using var admin = _cluster.Admin(context);
        await admin.DeleteAsync(selection, context.Cancelled);
        context.Terminal.Note($"Deleted {what}.");
    }

    private static async Task ConfirmAsync(CommandContext context, string what)
    {
        if (!context.Terminal.InputIsTerminal)
        {
            throw new UsageException($"Deleting {what} cannot be undone, and there is no terminal to ask on. Pass --yes.");
        }

        await context.Terminal.Error.WriteAsync($"Delete {what}? This cannot be undone. [y/N] ");
        using var reader = new StreamReader(context.Terminal.Input, leaveOpen: true);
        if ((await reader.ReadLineAsync(context.Cancelled))?.Trim().ToLowerInvariant() is not ("y" or "yes"))
        {
            throw Refusal.Invalid("Nothing was deleted.");
        }
    }
}
