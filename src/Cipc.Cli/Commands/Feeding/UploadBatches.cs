using Cipc.Input;

namespace Cipc.Cli.Commands;

/// <summary>Cuts an upload into batches of one flush each, for the edges that share the work. Thread-safe.</summary>
internal sealed class UploadBatches(IEnumerable<TimedBitmap> bitmaps) : IDisposable
{
    // Each flush has its own time limit, so a long backfill is not mistaken for a cluster that is down.
    // The bytes are those of about 128 full bitmaps, and the number fills the requests that an edge sends at once.
    private const int MaxBytes = 640 * 1024;
    private const int MaxBitmaps = 6 * Limits.MergesPerRequest;

    private readonly Lock _lock = new();
    private readonly IEnumerator<TimedBitmap> _bitmaps = bitmaps.GetEnumerator();
    private volatile bool _isStopped;

    /// <summary>Returns the next batch, which is empty once there are no more.</summary>
    public List<TimedBitmap> Take()
    {
        List<TimedBitmap> batch = [];
        int bytes = 0;
        lock (_lock)
        {
            while (!_isStopped && batch.Count < MaxBitmaps && bytes < MaxBytes && _bitmaps.MoveNext())
            {
                var timed = _bitmaps.Current;
                batch.Add(timed);
                bytes += timed.Bitmap.Bytes.Length + timed.Labels.Text.Length;
            }
        }

        return batch;
    }

    /// <summary>Hands out no more, as when one edge has failed.</summary>
    public void Stop() => _isStopped = true;

    public void Dispose() => _bitmaps.Dispose();
}
