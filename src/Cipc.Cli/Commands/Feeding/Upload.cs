using Cipc.Client;
using Cipc.Input;
using Cipc.Rules;
using NodaTime;

namespace Cipc.Cli.Commands;

/// <summary>
/// Sends bitmaps that were read from files through an edge, after asking the cluster's own rules about all of them.
/// </summary>
internal sealed class Upload(CounterInfo info, RegionName region)
{
    // Each flush has its own time limit, so a long backfill is not mistaken for a cluster that is down.
    // The bytes are those of about 128 full bitmaps, and the number fills the requests that an edge sends at once.
    private const int BytesPerFlush = 640 * 1024;
    private const int BitmapsPerFlush = 6 * Limits.MergesPerRequest;

    private readonly CounterRules _counter = new(info);

    public ReadTarget Target(CipcKey key)
    {
        MergeRules.RequireKey(_counter, key.Id);
        return new ReadTarget(key, _counter.Shape, _counter.Calendar);
    }

    /// <summary>Refuses a label that the counter does not declare, whose users would reach the total alone.</summary>
    public void RequireLabels(IEnumerable<string> names)
    {
        if (MergeRules.FindUnknownLabel(_counter, LabelSet.AllOther(names)) is { } refusal)
        {
            throw refusal;
        }
    }

    /// <summary>The bitmap in the counter's shape, or the refusal that the cluster would give.</summary>
    public CipcBitmap Admit(CipcBitmap bitmap) => MergeRules.Admit(_counter, bitmap.Bytes).ToBitmap(_counter.KeyId);

    /// <summary>Why the cluster would refuse a bitmap of that time, or null.</summary>
    public CipcException? RefusalAt(DateTimeOffset? at)
    {
        try
        {
            var now = SystemClock.Instance.GetCurrentInstant();
            MergeRules.RequireOpenWindow(_counter, region, at is { } given ? Instant.FromDateTimeOffset(given) : now, now);
            return null;
        }
        catch (CipcException refusal)
        {
            return refusal;
        }
    }

    /// <summary>Returns the number of bitmaps, once all are durable.</summary>
    public async Task<long> SendAsync(CipcEdgeOptions options, IEnumerable<TimedBitmap> bitmaps, CancellationToken cancelled)
    {
        options.Region = region.Value;
        options.SendsHeartbeats = false;
        await using var edge = new CipcEdge(options);
        long queued = 0;
        long CountDelivered() => queued - edge.Status.Pending;

        var flushing = Task.CompletedTask;
        foreach (var batch in Batches(bitmaps))
        {
            // This batch is queued while the one before it is on its way.
            foreach (var timed in batch)
            {
                edge.Enqueue(_counter.Name, timed.Bitmap, timed.At, timed.Labels);
                queued++;
            }

            await flushing;
            flushing = FlushAsync(edge, CountDelivered, cancelled);
        }

        await flushing;
        return queued;
    }

    private static IEnumerable<List<TimedBitmap>> Batches(IEnumerable<TimedBitmap> bitmaps)
    {
        List<TimedBitmap> batch = [];
        int bytes = 0;
        foreach (var timed in bitmaps)
        {
            batch.Add(timed);
            bytes += timed.Bitmap.Bytes.Length + timed.Labels.Text.Length;
            if (batch.Count == BitmapsPerFlush || bytes >= BytesPerFlush)
            {
                yield return batch;
                batch = [];
                bytes = 0;
            }
        }

        if (batch.Count > 0)
        {
            yield return batch;
        }
    }

    /// <summary>Waits for as long as the cluster takes bitmaps, however slowly.</summary>
    private static async Task FlushAsync(CipcEdge edge, Func<long> countDelivered, CancellationToken cancelled)
    {
        while (true)
        {
            long delivered = countDelivered();
            try
            {
                await edge.FlushAsync(cancelled);
                return;
            }
            catch (CipcException error) when (error.IsTransient)
            {
                if (countDelivered() <= delivered)
                {
                    string cause = (error.InnerException as CipcException)?.Message ?? "The cluster did not answer in time.";
                    const string remedy = "Not all was merged. Run the command again: nobody is counted twice.";
                    throw new CipcException(error.Code, $"{cause} {remedy}", error);
                }
            }
        }
    }
}
