using Xunit;

namespace Cipc.Testing;

/// <summary>A test that starts a <see cref="PostgresServer"/>.</summary>
public sealed class PostgresFactAttribute : FactAttribute
{
    public PostgresFactAttribute() => Skip = PostgresServer.SkipReason;
}
