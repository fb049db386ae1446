using System.Diagnostics;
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
    // An edge waits for all of its requests before it sends more. A second one keeps the cluster busy meanwhile.
    private const int EdgesOnFastLink = 2;

    // If one batch takes longer, two that share the link could time out.
    private static readonly TimeSpan FastBatchTime = TimeSpan.FromSeconds(2);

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
        using var batches = new UploadBatches(bitmaps);
        long startedAt = Stopwatch.GetTimestamp();
        long first = await SendBatchesAsync(options, batches, onlyOne: true, cancelled);

        int edges = Stopwatch.GetElapsedTime(startedAt) < FastBatchTime ? EdgesOnFastLink : 1;
        var sending = Enumerable.Range(0, edges).Select(_ => SendBatchesAsync(options, batches, onlyOne: false, cancelled));
        long[] rest = await Task.WhenAll(sending);
        return first + rest.Sum();
    }

    private async Task<long> SendBatchesAsync(
        CipcEdgeOptions options, UploadBatches batches, bool onlyOne, CancellationToken cancelled)
    {
        var batch = batches.Take();
        if (batch.Count == 0)
        {
            return 0;
        }

        await using var edge = new CipcEdge(options);
        long sent = 0;
        try
        {
            while (batch.Count > 0)
            {
                batch.ForEach(timed => edge.Enqueue(_counter.Name, timed.Bitmap, timed.At, timed.Labels));
                await FlushAsync(edge, cancelled);
                sent += batch.Count;
                batch = onlyOne ? [] : batches.Take();
            }
        }
        catch
        {
            batches.Stop();
            throw;
        }

        return sent;
    }

    /// <summary>Waits for as long as the cluster takes bitmaps, however slowly.</summary>
    private static async Task FlushAsync(CipcEdge edge, CancellationToken cancelled)
    {
        while (true)
        {
            long pending = edge.Status.Pending;
            try
            {
                await edge.FlushAsync(cancelled);
                return;
            }
            catch (CipcException error) when (error.IsTransient)
            {
                if (edge.Status.Pending >= pending)
                {
                    string cause = (error.InnerException as CipcException)?.Message ?? "The cluster did not answer in time.";
                    const string remedy = "Not all was merged. Run the command again: nobody is counted twice.";
                    throw new CipcException(error.Code, $"{cause} {remedy}", error);
                }
            }
        }
    }
}
