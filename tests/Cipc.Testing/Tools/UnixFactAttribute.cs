using Xunit;

namespace Cipc.Testing;

/// <summary>A test that sends signals or reads file modes.</summary>
public sealed class UnixFactAttribute : FactAttribute
{
    public UnixFactAttribute() => Skip = InstalledTool.SkipReason(!OperatingSystem.IsWindows(), "A Unix system");
}
