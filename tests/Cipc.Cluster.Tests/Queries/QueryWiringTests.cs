using Cipc.Grains.Queries;
using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Cluster.Tests.Queries;

/// <summary>Catches a query that was added in one place and forgotten in another.</summary>
[Collection(nameof(Clusters))]
public sealed class QueryWiringTests(Clusters clusters)
{
    [Fact]
    public async Task Every_query_has_a_handler_and_an_alias()
    {
        var cluster = await clusters.SharedAsync(Setup.Http);
        var queries = typeof(CountQuery).Assembly.GetTypes()
            .SelectMany(type => type.GetInterfaces().Where(IsQuery), (type, query) => (Type: type, Query: query))
            .ToArray();

        Assert.Contains(queries, query => query.Type == typeof(CountQuery));
        Assert.All(queries, query =>
        {
            var handler = typeof(IQueryHandler<>).MakeGenericType(query.Query.GenericTypeArguments);
            Assert.Single(cluster.Services.GetKeyedServices(handler, query.Type));
            Assert.Single(query.Type.GetCustomAttributes(typeof(AliasAttribute), inherit: false));
        });
    }

    private static bool IsQuery(Type type) => type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IQuery<>);
}
