using Xunit;

namespace Cipc.Testing;

/// <summary>A test that starts a <see cref="PostgresServer"/>.</summary>
public sealed class PostgresFactAttribute : FactAttribute
{
    public PostgresFactAttribute() =>
        Skip = InstalledTool.SkipReason(PostgresServer.IsInstalled, "PostgreSQL (initdb and pg_ctl)");
}

/// <summary>A test that sends signals or reads file modes.</summary>
public sealed class UnixFactAttribute : FactAttribute
{
    public UnixFactAttribute() => Skip = InstalledTool.SkipReason(!OperatingSystem.IsWindows(), "A Unix system");
}
