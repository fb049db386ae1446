namespace Cipc.Testing;

/// <summary>Finds programs that some tests need and that a machine with only the .NET SDK lacks.</summary>
public static class InstalledTool
{
    /// <summary>Set by <c>.ci/run</c>. Then a missing program fails its tests instead of skipping them.</summary>
    public const string RequiredVariable = "CIPC_REQUIRE_TOOLS";

    public static string? OnPath(params string[] names) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .SelectMany(_ => names, Path.Combine)
            .FirstOrDefault(path => File.Exists(path) && File.ResolveLinkTarget(path, returnFinalTarget: true)?.Exists != false);

    /// <summary>The reason to skip a test, or null to run it.</summary>
    public static string? SkipReason(bool found, string what) =>
        found || Environment.GetEnvironmentVariable(RequiredVariable) is { Length: > 0 } ? null : $"{what} is not installed.";
}
