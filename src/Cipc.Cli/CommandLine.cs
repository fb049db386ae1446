using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Cipc.Cli.Arguments;
using Cipc.Cli.Commands;

namespace Cipc.Cli;

/// <summary>The <c>cipc</c> command: its verbs, and how their errors become sentences and exit codes.</summary>
internal static class CommandLine
{
    public const int Failure = 1;
    public const int BadUsage = 2;

    /// <summary>In the order that help lists them. Only the verb that is called is built, which shortens every start.</summary>
    private static readonly (string Name, Func<Command> Build)[] Verbs =
    [
        ("tally", () => new TallyCommand()),
        ("serve", () => new ServeCommand()),
        ("edge", () => new EdgeCommand()),
        ("key", KeyCommands.Group),
        ("create", () => new CreateCommand()),
        ("add", () => new AddCommand()),
        ("count", () => new CountCommand()),
        ("overlap", () => new OverlapCommand()),
        ("retention", () => new RetentionCommand()),
        ("list", () => new ListCommand()),
        ("show", () => new ShowCommand()),
        ("delete", () => new DeleteCommand()),
        ("sketch", () => new SketchCommand()),
        ("inspect", () => new InspectCommand()),
        ("merge", () => new MergeCommand()),
        ("export", () => new ExportCommand()),
        ("backup", () => new BackupCommand()),
        ("restore", () => new RestoreCommand()),
        ("token", TokenCommands.Group),
        ("status", () => new StatusCommand()),
        ("privacy", () => new PrivacyCommand()),
        ("seal", () => new SealCommand()),
        ("plan", () => new PlanCommand()),
        ("paper", () => new PaperCommand()),
    ];

    public static Command Build(string? verb = null)
    {
        var help = new HelpOption();
        help.Action = new HelpWithExamples((SynchronousCommandLineAction)help.Action!);
        var root =
            new Command("cipc", "Counts unique users across regions, and stores no identifiers.") { help, new VersionOption() };
        foreach (var (_, build) in Array.FindAll(Verbs, known => known.Name == verb) is [_] only ? only : Verbs)
        {
            root.Subcommands.Add(build());
        }

        return root;
    }

    // '@' belongs to selections here, not to response files.
    public static ParseResult Parse(IReadOnlyList<string> arguments) =>
        Build(arguments.Count > 0 ? arguments[0] : null)
            .Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });

    public static async Task<int> RunAsync(string[] arguments, Terminal terminal, CancellationToken cancellationToken)
    {
        var parsed = Parse(arguments is [] ? ["--help"] : arguments);
        try
        {
            if (parsed.Errors.Count > 0)
            {
                throw new UsageException(Explain(parsed));
            }

            if (parsed is { Action: null, CommandResult.Command: CipcCommand command })
            {
                await command.RunAsync(new CommandContext(parsed, terminal, cancellationToken));
                return 0;
            }

            int code = parsed.Invoke(new InvocationConfiguration { Output = terminal.Out, Error = terminal.Error });
            return arguments is [] ? BadUsage : code;
        }
        catch (UsageException error)
        {
            terminal.Note($"cipc: {error.Message}", $"See '{PathOf(parsed.CommandResult.Command)} --help'.");
            return BadUsage;
        }
        catch (OperationCanceledException)
        {
            terminal.Note("cipc: Interrupted.");
            return Failure;
        }
        catch (Exception error)
        {
            terminal.Note(error is CipcException or IOException or UnauthorizedAccessException
                ? $"cipc: {error.Message}"
                : $"cipc: Failed with {error.GetBaseException().GetType().Name}: {error.GetBaseException().Message}");
            return Failure;
        }
    }

    // The parser quotes every word that it cannot place, and the word after a misspelt flag may be a secret.
    private static string Explain(ParseResult parsed) => parsed.UnmatchedTokens switch
    {
        [] => string.Join(' ', parsed.Errors.Select(error => error.Message).Distinct()),
        var words when words.FirstOrDefault(word => word.StartsWith('-')) is { } flag =>
            $"There is no flag '{flag.Split('=')[0]}' here.",
        [var word, ..] when parsed.CommandResult.Command is not CipcCommand && word.All(char.IsAsciiLetter) =>
            $"There is no command '{word}'.",
        _ => "There are more arguments than this command takes.",
    };

    private static string PathOf(Command command) =>
        command.Parents.FirstOrDefault() is Command parent ? $"{PathOf(parent)} {command.Name}" : command.Name;

    private sealed class HelpWithExamples(SynchronousCommandLineAction standardHelp) : SynchronousCommandLineAction
    {
        private static readonly string[] FirstSteps =
            [
                "cipc tally eu=eu.log us=us.log", "cipc serve", "cipc key new", "cipc create site", "cipc add site access.log",
                "cipc count site",
            ];

        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            int code = standardHelp.Invoke(parseResult);
            var command = parseResult.CommandResult.Command;
            var examples = command is CipcCommand own ? own.Examples
                : command.Parents.Any() ? command.Subcommands.Cast<CipcCommand>().Select(part => part.Examples[0])
                : FirstSteps;
            parseResult.InvocationConfiguration.Output.WriteLine(
                $"Examples:{string.Concat(examples.Select(line => $"{Environment.NewLine}  {line}"))}");
            return code;
        }
    }
}
