namespace Cipc.Cli.Arguments;

/// <summary>The command was called wrongly, which is exit code 2.</summary>
internal sealed class UsageException(string message, Exception? inner = null) : Exception(message, inner)
{
    /// <inheritdoc cref="Check{T}"/>
    public static void Check(Action check) => Check(() =>
    {
        check();
        return true;
    });

    /// <summary>Runs a check of what the user typed, and turns its refusal into bad usage.</summary>
    public static T Check<T>(Func<T> check, string? flag = null)
    {
        try
        {
            return check();
        }
        catch (CipcException error)
        {
            bool needsFlag = flag is not null && !error.Message.Contains(flag, StringComparison.Ordinal);
            throw new UsageException(needsFlag ? $"{flag}: {error.Message}" : error.Message, error);
        }
    }
}
