using System.CommandLine;
using Cipc.Cli.Arguments;

namespace Cipc.Cli.Errors;

/// <summary>Puts the error that ended a command into sentences.</summary>
internal static class ErrorReport
{
    public static IEnumerable<string> Lines(Exception error, Command command)
    {
        yield return $"cipc: {Describe(error)}";
        if (error is UsageException)
        {
            yield return $"See '{FullName(command)} --help'.";
        }
        else if (error is CipcException refusal && Hints.For(refusal, command) is { } hint)
        {
            yield return hint;
        }
    }

    private static string Describe(Exception error)
    {
        if (error is OperationCanceledException)
        {
            return "Interrupted.";
        }

        if (error is UsageException or CipcException or IOException or UnauthorizedAccessException)
        {
            return error.Message;
        }

        var cause = error.GetBaseException();
        return $"Failed with {cause.GetType().Name}: {cause.Message}";
    }

    private static string FullName(Command command) =>
        command.Parents.FirstOrDefault() is Command parent ? $"{FullName(parent)} {command.Name}" : command.Name;
}
