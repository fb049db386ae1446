namespace Cipc.Grains.Counters;

/// <summary>
/// One counter's definition, regions and sealing progress. A method that takes an id refuses another counter's.
/// </summary>
[Alias("cipc.counter")]
internal interface ICounterGrain : IGrainWithStringKey
{
    [Alias("find")]
    Task<CounterRecord?> FindAsync();

    /// <summary>Stores the record unless a counter exists, and returns whichever is stored.</summary>
    [Alias("create")]
    Task<CounterRecord> CreateAsync(CounterRecord record);

    [Alias("add-region")]
    Task<CounterRecord> AddRegionAsync(string id, string region);

    [Alias("forget-regions")]
    Task<CounterRecord> ForgetRegionsAsync(string id, string[] regions);

    [Alias("mark-sealed")]
    Task<CounterRecord> MarkSealedAsync(string id, DateTimeOffset until);

    [Alias("mark-restoring")]
    Task<CounterRecord> MarkRestoringAsync(string id, bool restoring);

    /// <summary>Removes the counter and, in the same transaction, all of its bitmaps.</summary>
    [Alias("delete")]
    [ResponseTimeout(Limits.LongCall)]
    Task DeleteAsync(string id);
}
