namespace Cipc.Testing;

/// <summary>
/// The <c>cipc</c> command as a real process. A project that uses this references Cipc.Cli, which puts it beside the tests.
/// </summary>
public static class CipcProgram
{
    private static readonly string Program = Path.Combine(
        AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "Cipc.Cli.exe" : "Cipc.Cli");

    public static ChildProcess Start(IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? variables = null) =>
        new(Program, arguments, variables);

    public static Task<Finished> RunAsync(IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? variables = null) =>
        ChildProcess.RunAsync(Program, arguments, variables);

    /// <summary>Waits until <c>cipc serve</c> or <c>cipc edge</c> says where it listens, and returns that URL.</summary>
    public static Task<string> ListeningAsync(this ChildProcess server) => server.WaitForLineAsync("Listening on ");
}
