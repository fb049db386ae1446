using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using Cipc.Grains.Storage;

namespace Cipc.Grains.Counters;

/// <summary>Finds counters by name, for one silo.</summary>
internal sealed class CounterDirectory(IGrainFactory grains, IRowCatalog catalog)
{
    // More than a silo merges into within one lease, so emptying the cache at this size costs next to nothing.
    private const int MaxLeases = 16_384;

    private readonly ConcurrentDictionary<CounterName, (Counter Counter, long AskedAt)> _leases = new();
    private int _added;

    public ICounterGrain Grain(CounterName name) => grains.GetGrain<ICounterGrain>(RowKeys.Counter(name));

    public async Task<Counter?> FindAsync(CounterName name) =>
        await Grain(name).FindAsync() is { } record ? new Counter(record) : null;

    public async Task<Counter> GetAsync(CounterName name) => await FindAsync(name) ?? throw Refusal.CounterNotFound(name);

    /// <summary>Like <see cref="GetAsync"/>, but up to one <see cref="Lease"/> old.</summary>
    public ValueTask<Counter> GetLeasedAsync(CounterName name) =>
        _leases.TryGetValue(name, out var lease) && Lease.Holds(lease.AskedAt)
            ? new(lease.Counter)
            : new(RenewAsync(name));

    public void EndLease(CounterName name) => _leases.TryRemove(name, out _);

    public async Task<CounterPage> ListAsync(ListQuery query, CancellationToken cancellationToken)
    {
        if (query.Limit is < 1 or > Limits.CountersPerPage)
        {
            throw Refusal.Invalid($"'limit' is {query.Limit}. Use 1 to {Limits.CountersPerPage}.");
        }

        string search = query.Search?.Trim().ToLowerInvariant() ?? "";
        string after = string.IsNullOrEmpty(query.After) ? "" : CounterName.Parse(query.After).Value;

        // No name holds a control character, and PostgreSQL takes no NUL.
        var records = search.Any(char.IsControl) ? [] : await ReadPageAsync(after, search, query.Limit + 1, cancellationToken);
        CounterInfo[] page = [.. records.Take(query.Limit).Select(record => record.Info)];
        return new CounterPage { Counters = page, Next = records.Count > query.Limit ? page[^1].Name : null };
    }

    /// <summary>Every counter's record, read from storage without waking its grain.</summary>
    public async IAsyncEnumerable<CounterRecord> AllAsync([EnumeratorCancellation] CancellationToken cancellationToken)
    {
        string after = "";
        while (await ReadPageAsync(after, "", Limits.CountersPerPage, cancellationToken) is [.., var last] page)
        {
            foreach (var record in page)
            {
                yield return record;
            }

            after = last.Info.Name;
        }
    }

    private async Task<List<CounterRecord>> ReadPageAsync(
        string after, string search, int limit, CancellationToken cancellationToken) =>
        (await catalog.ListCountersAsync(RowKeys.CounterPrefix + after, search, limit, cancellationToken))
            .ConvertAll(CounterRecord.Decode);

    private async Task<Counter> RenewAsync(CounterName name)
    {
        long askedAt = Stopwatch.GetTimestamp();
        var counter = await GetAsync(name);
        if (Interlocked.Increment(ref _added) % MaxLeases == 0)
        {
            _leases.Clear();
        }

        _leases[name] = (counter, askedAt);
        return counter;
    }
}
