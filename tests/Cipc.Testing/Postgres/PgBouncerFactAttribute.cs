using Xunit;

namespace Cipc.Testing;

/// <summary>A test that starts a <see cref="PostgresServer"/> and a <see cref="PgBouncer"/>.</summary>
public sealed class PgBouncerFactAttribute : FactAttribute
{
    public PgBouncerFactAttribute() =>
        Skip = PostgresServer.SkipReason ?? InstalledTool.SkipReason(PgBouncer.IsInstalled, "PgBouncer");
}
