using Cipc.Grains.Counters;
using Cipc.Grains.Storage;
using Cipc.Silo.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Cluster.Tests.Storage;

[Collection(nameof(Clusters))]
public sealed class SqliteLogTests(Clusters clusters)
{
    private const int ShortLogBytes = 8 * 1024 * 1024;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_write_ahead_log_is_cut_back_after_large_batches_by_merges_or_other_writes(bool byMerges)
    {
        await using var cluster = await clusters.FreshAsync(Setup.Grains);
        string name = await cluster.CreateAsync();
        var counter = await cluster.Services.GetRequiredService<CounterDirectory>().GetAsync(CounterName.Parse(name));
        byte[] bitmap = TestUsers.Bitmap(0, 20_000).Bytes;
        var writes = Enumerable.Range(0, 4000)
            .Select(i => new RowWrite(RowKind.Bitmap, RowKeys.Bitmap(counter.Id, "all", $"r{i}"), null, bitmap, counter.Version));
        long LogBytes() => new FileInfo(Path.Combine(cluster.Folder, SqliteDatabase.FileName + "-wal")).Length;

        Assert.All(await cluster.Services.GetRequiredService<IRowStore>().WriteAsync([.. writes]), Assert.True);
        Assert.InRange(LogBytes(), ShortLogBytes + 1, long.MaxValue);

        await Eventually.TrueAsync(
            async () =>
            {
                await (byMerges ? cluster.AddAsync(name, 0, 1) : cluster.Database.ProbeAsync(default));
                return LogBytes() <= ShortLogBytes;
            },
            "the log was cut back");
    }
}
