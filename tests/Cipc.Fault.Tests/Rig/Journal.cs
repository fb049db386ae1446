using Xunit.Abstractions;

namespace Cipc.Fault.Tests.Rig;

/// <summary>The story of a run, in the test's output and in a folder beside the log of every process.</summary>
internal sealed class Journal(ITestOutputHelper output)
{
    public string Folder { get; } =
        Directory.CreateDirectory(Repository.PathOf($"artifacts/faults/{DateTime.UtcNow:yyyyMMdd-HHmmss}")).FullName;

    public void Write(string line)
    {
        output.WriteLine(line);
        File.AppendAllText(Path.Combine(Folder, "run.log"), $"{Now()} {line}\n");
    }

    public void Keep(string name, Finished life) =>
        File.AppendAllText(Path.Combine(Folder, $"{name}.log"), $"{life.Error}{Now()} == ended with exit code {life.ExitCode}\n");

    private static string Now() => $"{DateTime.UtcNow:yyyy-MM-dd'T'HH:mm:ss.fff'Z'}";
}
