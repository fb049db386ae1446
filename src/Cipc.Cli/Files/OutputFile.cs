using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Platform;

namespace Cipc.Cli.Files;

/// <summary>The flag <c>-o</c>: a file that is replaced only once it is whole, or <c>-</c> for standard output.</summary>
internal sealed class OutputFile(CipcCommand command)
{
    private readonly Option<string?> _path = command.Text("--output", "OUT", "The file to write, or - for standard output.", "-o");

    public void RequireNotAmong(CommandContext call, string[] inputs)
    {
        if (call.Required(_path) is not "-" and var path
            && inputs.Any(input => input.Length > 0 && Resolve(input) == Resolve(path)))
        {
            throw new UsageException($"'{path}' is both read and written, which would destroy it. Give -o another file.");
        }
    }

    /// <summary>Opens the file before any work is done, so that a bad path fails at once.</summary>
    public async Task<T> WriteAsync<T>(CommandContext call, Func<Stream, Task<T>> write)
    {
        string path = call.Required(_path);
        if (path == "-")
        {
            return call.Terminal.Columns is null
                ? await write(call.Terminal.Output)
                : throw new UsageException(
                    "The output is binary, and standard output is a terminal. Redirect it, or name a file.");
        }

        // A device or a pipe, such as /dev/stdout, must be written to and not replaced. Neither has a length.
        string target = Resolve(path);
        if (File.Exists(path) && new FileInfo(target) is not { Exists: true, Length: > 0 })
        {
            await using var inPlace = Open(
                path, () => new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.ReadWrite));
            return await write(inPlace);
        }

        using var file = Open(path, () => Directory.Exists(path) ? throw new IOException() : new DurableFile(target));
        var result = await write(file.Stream);
        file.Commit();
        return result;
    }

    private static string Resolve(string path) =>
        new FileInfo(path) is { LinkTarget: not null } link ? link.ResolveLinkTarget(true)!.FullName : Path.GetFullPath(path);

    private static T Open<T>(string path, Func<T> open)
    {
        try
        {
            return open();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CipcException(
                ErrorCodes.InvalidRequest,
                $"'{path}' cannot be written. Name a file in a folder that exists and that you may write to.",
                error);
        }
    }
}
