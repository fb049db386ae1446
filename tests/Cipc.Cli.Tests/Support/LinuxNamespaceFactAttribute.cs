using System.Diagnostics;

namespace Cipc.Cli.Tests;

/// <summary>A test that runs a program in a network namespace of its own, which not every system allows.</summary>
public sealed class LinuxNamespaceFactAttribute : FactAttribute
{
    /// <summary>The arguments of <c>unshare</c>, before the program.</summary>
    public static readonly string[] WithoutNetwork = ["--user", "--map-root-user", "--net"];

    public LinuxNamespaceFactAttribute() => Skip = InstalledTool.SkipReason(IsAllowed(), "An unshare that may make namespaces");

    private static bool IsAllowed()
    {
        if (InstalledTool.OnPath("unshare") is not { } unshare)
        {
            return false;
        }

        var start = new ProcessStartInfo(unshare, [.. WithoutNetwork, "true"]) { RedirectStandardError = true };
        using var trial = Process.Start(start)!;
        trial.WaitForExit();
        return trial.ExitCode == 0;
    }
}
