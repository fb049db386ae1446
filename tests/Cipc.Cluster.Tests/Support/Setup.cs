namespace Cipc.Cluster.Tests;

/// <summary>The kinds of cluster that the same tests run against.</summary>
public enum Setup
{
    /// <summary>Two silos of Orleans' testing host on SQLite, reached by grain calls.</summary>
    Grains,

    /// <summary>A standalone silo on SQLite, reached over HTTP.</summary>
    Http,

    /// <summary>Two silos of Orleans' testing host on PostgreSQL, reached by grain calls.</summary>
    Postgres,
}
