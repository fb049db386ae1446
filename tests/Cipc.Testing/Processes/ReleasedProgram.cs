namespace Cipc.Testing;

/// <summary>
/// The <c>cipc</c> command of version 1, to test upgrades against. It is built from the repository's history when first
/// needed, and kept in <c>artifacts/released</c>.
/// </summary>
public static class ReleasedProgram
{
    public const string Commit = "c170838";

    /// <summary>Names the program of a build that is already there.</summary>
    public const string PathVariable = "CIPC_RELEASED_PROGRAM";

    private static readonly string? GivenPath = Environment.GetEnvironmentVariable(PathVariable);
    private static readonly string KeptPath = Repository.PathOf($"artifacts/released/{Commit}/{CipcProgram.FileName}");
    private static readonly Lazy<Task<string>> Building = new(FindOrBuildAsync);

    /// <summary>The reason to skip a test that needs it, or null to run it.</summary>
    public static string? SkipReason { get; } = FindSkipReason();

    public static Task<string> GetPathAsync() => Building.Value;

    private static string? FindSkipReason()
    {
        if (InstalledTool.IsRequired || GivenPath is { Length: > 0 } || File.Exists(KeptPath) || HasHistory())
        {
            return null;
        }

        return $"The released commit {Commit} is not in this checkout. Fetch the whole history, or set {PathVariable}.";
    }

    private static bool HasHistory()
    {
        if (InstalledTool.OnPath("git") is null)
        {
            return false;
        }

        // An attribute's constructor asks, and cannot await.
        var asking = Task.Run(() => ChildProcess.RunAsync("git", ["-C", Repository.Root, "cat-file", "-e", Commit]));
        return asking.GetAwaiter().GetResult().ExitCode == 0;
    }

    private static async Task<string> FindOrBuildAsync()
    {
        if (GivenPath is { Length: > 0 })
        {
            return Path.GetFullPath(GivenPath, Repository.Root);
        }

        if (!File.Exists(KeptPath))
        {
            await BuildAsync(Path.GetDirectoryName(KeptPath)!);
        }

        return KeptPath;
    }

    // The sources go outside the checkout, whose build settings would otherwise apply to them.
    private static async Task BuildAsync(string destination)
    {
        using var sources = new TempFolder();
        await ChildProcess.RunToSuccessAsync("git", "-C", Repository.Root, "archive", "-o", sources["release.tar"], Commit);
        await ChildProcess.RunToSuccessAsync("tar", "-xf", sources["release.tar"], "-C", sources.Path);

        // The folder gets its name last, so that a build which broke off is not taken for a whole one.
        string unfinished = $"{destination}.{Environment.ProcessId}";
        string[] arguments =
        [
            "publish", sources["src/Cipc.Cli"], "--configuration", "Release", "--output", unfinished,
            "--disable-build-servers", "-p:RunAnalyzers=false",
        ];
        await ChildProcess.RunToSuccessAsync("dotnet", arguments);
        Directory.Move(unfinished, destination);
    }
}
