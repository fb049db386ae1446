using Cipc.Grains.Storage;
using Cipc.Rules;

namespace Cipc.Grains.Counters;

[GrainType("cipc.counter")]
[CollectionAgeLimit(Minutes = 10)]
internal sealed class CounterGrain : Grain, ICounterGrain
{
    private readonly StoredRow<CounterRecord> _row;

    public CounterGrain(RowStore store) =>
        _row = new StoredRow<CounterRecord>(store, RowKeys.CounterState, GrainContext.GrainId, CounterRecord.Decode);

    public async Task<CounterRecord?> FindAsync()
    {
        // An absent counter is looked up afresh each time, and keeps no grain in memory.
        var record = await _row.ReadAsync(refresh: _row.Value is null);
        if (record is null)
        {
            DeactivateOnIdle();
        }

        return record;
    }

    public async Task<CounterRecord> CreateAsync(CounterRecord record) =>
        (await _row.UpdateAsync(stored => stored ?? record, CounterRecord.Encode))!;

    public Task<CounterRecord> AddRegionAsync(string id, string region) => ChangeAsync(id, record =>
    {
        string[] known = record.Info.KnownRegions;
        if (known.Contains(region))
        {
            return record;
        }

        CounterRules.RequireRegionsFit(known.Length + 1);
        return record with { Info = record.Info with { KnownRegions = [.. known.Append(region).Order(StringComparer.Ordinal)] } };
    });

    public Task<CounterRecord> ForgetRegionsAsync(string id, string[] regions) => ChangeAsync(
        id, record => record with { Info = record.Info with { KnownRegions = [.. record.Info.KnownRegions.Except(regions)] } });

    public Task<CounterRecord> MarkSealedAsync(string id, DateTimeOffset until) => ChangeAsync(
        id,
        record => record.Info.SealedUntil >= until ? record : record with { Info = record.Info with { SealedUntil = until } });

    public Task<CounterRecord> MarkRestoringAsync(string id, bool restoring) =>
        ChangeAsync(id, record => record.Restoring == restoring ? record : record with { Restoring = restoring });

    public async Task DeleteAsync(string id)
    {
        try
        {
            await _row.UpdateAsync(stored => stored?.Id == id ? null : stored, CounterRecord.Encode);
        }
        finally
        {
            // No other call runs meanwhile, so by the time the name can be created again no silo still merges into this id.
            await Lease.WaitOutAsync();
        }
    }

    private async Task<CounterRecord> ChangeAsync(string id, Func<CounterRecord, CounterRecord> change) =>
        (await _row.UpdateAsync(stored => stored?.Id == id ? change(stored) : throw JustDeleted(), CounterRecord.Encode))!;

    private static CipcException JustDeleted() => new(ErrorCodes.Unavailable, "The counter was just deleted. Try again.");
}
