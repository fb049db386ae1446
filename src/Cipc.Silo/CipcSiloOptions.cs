using Cipc.Silo.Storage;

namespace Cipc.Silo;

/// <summary>Where a silo keeps its counters. Set exactly one of the two.</summary>
public sealed class CipcSiloOptions
{
    /// <summary>
    /// A folder for an embedded SQLite database. It serves a cluster of one silo, and is locked while that runs.
    /// </summary>
    public string? DataFolder { get; set; }

    /// <summary>
    /// An Npgsql connection string or a <c>postgresql://</c> URI, for any number of silos. Cipc keeps its tables in the schema
    /// <c>cipc</c>.
    /// </summary>
    public string? PostgresConnectionString { get; set; }

    /// <summary>A database that the caller has opened and will close, in place of the two above.</summary>
    internal Database? Database { get; set; }

    internal TimeProvider Time { get; set; } = TimeProvider.System;
}
