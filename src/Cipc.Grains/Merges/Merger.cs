using System.Threading.RateLimiting;
using Cipc.Grains.Bitmaps;
using Cipc.Grains.Counters;
using Cipc.Rules;
using NodaTime;

namespace Cipc.Grains.Merges;

/// <summary>Takes merges to their grains, and sheds those that the silo has no room for.</summary>
internal sealed class Merger(
    CounterDirectory counters,
    BitmapIndex index,
    RegionActivity activity,
    ClusterClock clock,
    ExceptionTranslator translator,
    SiloMetrics metrics)
    : IDisposable
{
    // A merge in flight holds about one unpacked bitmap, so this is some 4,000 merges of the default shape.
    private const int MaxKibibytesInFlight = 128 * 1024;
    private const int MinKibibytesPerMerge = 16;

    private readonly ConcurrencyLimiter _memory = new(new ConcurrencyLimiterOptions { PermitLimit = MaxKibibytesInFlight });

    public Task<MergeOutcome[]> MergeAsync(MergeRequest[] merges)
    {
        Limits.RequireMergesFit(merges.Length);
        return Task.WhenAll(merges.Select(MergeOneAsync));
    }

    /// <summary>Stores a bitmap that has passed <see cref="MergeRules"/>.</summary>
    public async Task StoreAsync(Counter counter, RegionName region, Instant at, CipcBitmap bitmap)
    {
        if (!counter.Info.KnownRegions.Contains(region.Value))
        {
            await counters.Grain(counter.Name).AddRegionAsync(counter.Id, region.Value);
            counters.EndLease(counter.Name);
        }

        await index.Grain(counter, at, region.Value).MergeAsync(bitmap, counter.ExpiryOf(at)?.ToDateTimeOffset());
    }

    public void Dispose() => _memory.Dispose();

    private async Task<MergeOutcome> MergeOneAsync(MergeRequest? merge)
    {
        try
        {
            if (merge?.Bitmap is null)
            {
                throw Refusal.Invalid("A merge has no bitmap. Give each a counter and a bitmap.");
            }

            var region = RegionName.Parse(merge.Region);
            var counter = await counters.GetLeasedAsync(CounterName.Parse(merge.Counter));
            using var room = _memory.AttemptAcquire(Math.Max(MinKibibytesPerMerge, PlainBody.SizeBytes(counter.Shape) / 1024));
            if (!room.IsAcquired)
            {
                throw new CipcException(ErrorCodes.Overloaded, "The silo has too many merges in flight. Try again shortly.");
            }

            var now = clock.Now;
            var at = merge.At is { } given ? Instant.FromDateTimeOffset(given) : now;
            var (bitmap, hasBits) = MergeRules.Admit(counter, merge.Bitmap);
            MergeRules.RequireOpenWindow(counter, region, at, now);
            if (hasBits)
            {
                await StoreAsync(counter, region, at, bitmap);
            }

            if (!counter.IsSealed)
            {
                activity.Record(region, now);
            }

            metrics.Merged();
            return MergeOutcome.Stored;
        }
        catch (Exception error)
        {
            var refusal = translator.Translate(error);
            metrics.Refused(refusal.Code);
            return MergeOutcome.Refused(refusal);
        }
    }
}
