namespace Cipc.Testing;

/// <summary>
/// The <c>cipc</c> command as a real process. A project that uses this references Cipc.Cli, which puts it beside the tests.
/// </summary>
public static class CipcProgram
{
    /// <summary>Names another build to test, such as a published or an older one.</summary>
    public const string PathVariable = "CIPC_TEST_PROGRAM";

    public static string FileName { get; } = OperatingSystem.IsWindows() ? "Cipc.Cli.exe" : "Cipc.Cli";

    public static string Path { get; } = Environment.GetEnvironmentVariable(PathVariable) is { Length: > 0 } other
        ? System.IO.Path.GetFullPath(other, Repository.Root)
        : System.IO.Path.Combine(AppContext.BaseDirectory, FileName);

    public static ChildProcess Start(IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? variables = null) =>
        new(Path, arguments, variables);

    public static Task<Finished> RunAsync(IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? variables = null) =>
        ChildProcess.RunAsync(Path, arguments, variables);

    /// <summary>Waits until <c>cipc serve</c> or <c>cipc edge</c> says where it listens, and returns that URL.</summary>
    public static Task<string> ListeningAsync(this ChildProcess server) => server.WaitForLineAsync("Listening on ");
}
