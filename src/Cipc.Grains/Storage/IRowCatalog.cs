namespace Cipc.Grains.Storage;

/// <summary>
/// Lists stored rows by key. The table's primary key is the index of counters, windows and regions, so there is no second
/// copy that a crash could leave out of step.
/// </summary>
internal interface IRowCatalog
{
    /// <summary>The bitmap rows whose keys lie strictly between two keys, in order.</summary>
    Task<List<ListedRow>> ListBitmapsAsync(string afterKey, string beforeKey, int limit, CancellationToken cancellationToken);

    /// <summary>The stored records of the counters after a key whose names contain a text, in order.</summary>
    Task<List<byte[]>> ListCountersAsync(string afterKey, string contains, int limit, CancellationToken cancellationToken);
}

/// <summary>A row's key, and its version when it was listed.</summary>
internal readonly record struct ListedRow(string Key, int Version);
