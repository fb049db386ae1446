namespace Cipc.Fault.Tests.Scenarios;

/// <summary>A test that needs PostgreSQL and the <see cref="ReleasedProgram"/>.</summary>
public sealed class ReleasedFactAttribute : FactAttribute
{
    public ReleasedFactAttribute() => Skip = PostgresServer.SkipReason ?? ReleasedProgram.SkipReason;
}
