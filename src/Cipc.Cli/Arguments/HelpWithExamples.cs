using System.CommandLine;
using System.CommandLine.Invocation;

namespace Cipc.Cli.Arguments;

/// <summary>Prints the parser's own help, and then the command's examples.</summary>
internal sealed class HelpWithExamples(SynchronousCommandLineAction standardHelp) : SynchronousCommandLineAction
{
    private static readonly string[] FirstSteps =
    [
        "cipc tally eu=eu.log us=us.log",
        "cipc serve",
        "cipc key new",
        "cipc create site --window day",
        "cipc add site access.log",
        "cipc count site --by day",
    ];

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        int exitCode = standardHelp.Invoke(parseResult);
        var output = parseResult.InvocationConfiguration.Output;
        output.WriteLine("Examples:");
        foreach (string example in ExamplesOf(parseResult.CommandResult.Command))
        {
            output.WriteLine($"  {example}");
        }

        return exitCode;
    }

    private static IEnumerable<string> ExamplesOf(Command command)
    {
        if (command is CipcCommand runnable)
        {
            return runnable.Examples;
        }

        bool isRoot = !command.Parents.Any();
        if (isRoot)
        {
            return FirstSteps;
        }

        return command.Subcommands.Cast<CipcCommand>().Select(subcommand => subcommand.Examples[0]);
    }
}
