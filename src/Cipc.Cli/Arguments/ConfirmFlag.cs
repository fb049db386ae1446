using System.CommandLine;

namespace Cipc.Cli.Arguments;

/// <summary>The flag <c>--yes</c>, and the question that is asked without it before anything is deleted.</summary>
internal sealed class ConfirmFlag(CipcCommand command)
{
    private readonly Option<bool> _yes = command.Switch("--yes", "Do not ask before deleting.", "-y");

    /// <summary>Returns only if the user agrees.</summary>
    /// <param name="context">The run of the command.</param>
    /// <param name="consequence">Whole sentences that say what will be lost.</param>
    public async Task RequireAsync(CommandContext context, string consequence)
    {
        if (context[_yes])
        {
            return;
        }

        var terminal = context.Terminal;
        if (!terminal.InputIsTerminal)
        {
            throw new UsageException($"{consequence} It cannot be undone, and there is no terminal to ask on. Pass --yes.");
        }

        await terminal.Error.WriteAsync($"{consequence} It cannot be undone. Go ahead? [y/N] ");
        using var reader = new StreamReader(terminal.Input, leaveOpen: true);
        string answer = await reader.ReadLineAsync(context.Cancelled) ?? "";
        if (answer.Trim().ToLowerInvariant() is not ("y" or "yes"))
        {
            throw Refusal.Invalid("Nothing was deleted or changed.");
        }
    }
}
