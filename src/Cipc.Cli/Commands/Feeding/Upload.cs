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
    private const int BitmapsPerFlush = 128;

    private readonly CounterRules _counter = new(info);

    public ReadTarget Target(CipcKey key)
    {
        MergeRules.RequireKey(_counter, key.Id);
        return new ReadTarget(key, _counter.Shape, _counter.Calendar);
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
        long sent = 0;
        foreach (var chunk in bitmaps.Chunk(BitmapsPerFlush))
        {
            foreach (var timed in chunk)
            {
                edge.Enqueue(_counter.Name, timed.Bitmap, timed.At);
            }

            await FlushAsync(edge, cancelled);
            sent += chunk.Length;
        }

        return sent;
    }

    private static async Task FlushAsync(CipcEdge edge, CancellationToken cancelled)
    {
        try
        {
            await edge.FlushAsync(cancelled);
        }
        catch (CipcException error) when (error.IsTransient)
        {
            const string remedy = "Not all was merged. Run the command again: nobody is counted twice.";
            throw new CipcException(error.Code, $"{error.InnerException?.Message} {remedy}", error);
        }
    }
}
