using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Platform;

namespace Cipc.Cli.Files;

/// <summary>The flag <c>-o</c>: a file that is replaced only once it is whole, or <c>-</c> for standard output.</summary>
internal sealed class OutputFile(CipcCommand command)
{
    private readonly Option<string?> _path = command.Text(
        "--output", "OUT", "The file to write, or - for standard output.", "-o");

    public void RequireNotAmong(CommandContext context, string[] inputs)
    {
        string path = context.Required(_path);
        if (path != "-" && inputs.Any(input => input.Length > 0 && Resolve(input) == Resolve(path)))
        {
            throw new UsageException($"'{path}' is both read and written, which would destroy it. Give -o another file.");
        }
    }

    /// <summary>Opens the file before any work is done, so that a bad path fails at once.</summary>
    public async Task<T> WriteAsync<T>(CommandContext context, Func<Stream, Task<T>> write)
    {
        string path = context.Required(_path);
        if (path == "-")
        {
            if (context.Terminal.Columns is not null)
            {
                throw new UsageException("The output is binary, and standard output is a terminal. Redirect it, or name a file.");
            }

            return await write(context.Terminal.Output);
        }

        if (Directory.Exists(path))
        {
            throw CannotWrite(path, cause: null);
        }

        // A device or a pipe, such as /dev/stdout, must be written to and not replaced. Neither has a length.
        string target = Resolve(path);
        if (File.Exists(path) && new FileInfo(target) is not { Exists: true, Length: > 0 })
        {
            await using var device = Open(path, () => OpenInPlace(path));
            return await write(device);
        }

        using var file = Open(path, () => new DurableFile(target));
        var result = await write(file.Stream);
        file.Commit();
        return result;
    }

    private static FileStream OpenInPlace(string path) => new(path, FileMode.Create, FileAccess.Write, FileShare.ReadWrite);

    private static string Resolve(string path)
    {
        var file = new FileInfo(path);
        return file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    }

    private static T Open<T>(string path, Func<T> open)
    {
        try
        {
            return open();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw CannotWrite(path, error);
        }
    }

    private static CipcException CannotWrite(string path, Exception? cause) => new(
        ErrorCodes.InvalidRequest,
        $"'{path}' cannot be written. Name a file in a folder that exists and that you may write to.",
        cause);
}
