namespace Cipc.Fault.Tests.Processes;

/// <summary>What a test did, in its output and in a folder beside the log of every process.</summary>
internal sealed class Journal(ITestOutputHelper output, string name)
{
    private static readonly string RunFolder = Repository.PathOf($"artifacts/faults/{DateTime.UtcNow:yyyyMMdd-HHmmss}");

    public string Folder { get; } = Directory.CreateDirectory(Path.Combine(RunFolder, name)).FullName;

    public void Write(string line)
    {
        output.WriteLine($"{name}: {line}");
        Append("run.log", $"{Now()} {line}\n");
    }

    public void KeepLog(string process, Finished finished) =>
        Append($"{process}.log", $"{finished.Error}{Now()} == ended with exit code {finished.ExitCode}\n");

    private void Append(string file, string text)
    {
        lock (Folder)
        {
            File.AppendAllText(Path.Combine(Folder, file), text);
        }
    }

    private static string Now() => $"{DateTime.UtcNow:yyyy-MM-dd'T'HH:mm:ss.fff'Z'}";
}
