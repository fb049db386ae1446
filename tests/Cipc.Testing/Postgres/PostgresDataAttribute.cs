using System.Reflection;
using Xunit.Sdk;

namespace Cipc.Testing;

/// <summary>A row of a theory that starts a <see cref="PostgresServer"/>.</summary>
public sealed class PostgresDataAttribute : DataAttribute
{
    public PostgresDataAttribute(object value)
    {
        Value = value;
        Skip = PostgresServer.SkipReason;
    }

    public object Value { get; }

    public override IEnumerable<object[]> GetData(MethodInfo testMethod) => [[Value]];
}
