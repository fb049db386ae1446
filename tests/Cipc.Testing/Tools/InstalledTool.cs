namespace Cipc.Testing;

/// <summary>Finds programs that some tests need and that a machine with only the .NET SDK lacks.</summary>
public static class InstalledTool
{
    /// <summary>Set by <c>.ci/run</c>. Then a missing program fails its tests instead of skipping them.</summary>
    public const string RequiredVariable = "CIPC_REQUIRE_TOOLS";

    public static bool IsRequired => Environment.GetEnvironmentVariable(RequiredVariable) is { Length: > 0 };

    public static string? OnPath(params string[] names)
    {
        string[] folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        return folders.SelectMany(folder => names.Select(name => Path.Combine(folder, name))).FirstOrDefault(IsFile);
    }

    /// <summary>The reason to skip a test, or null to run it.</summary>
    public static string? SkipReason(bool found, string what) => found || IsRequired ? null : $"{what} is not installed.";

    // File.Exists is also true of a link that leads nowhere.
    private static bool IsFile(string path) =>
        File.Exists(path) && File.ResolveLinkTarget(path, returnFinalTarget: true) is null or { Exists: true };
}
