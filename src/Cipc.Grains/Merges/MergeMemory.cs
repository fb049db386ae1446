namespace Cipc.Grains.Merges;

/// <summary>Limits the memory of the merges in flight, by shedding those that do not fit.</summary>
internal sealed class MergeMemory(MemoryBudget budget)
{
    // Its objects, its message to a grain and its row in a batch.
    private const int BytesPerMerge = 2048;

    private readonly long _maxBytes = budget.MergesInFlight;
    private long _bytes;

    /// <summary>Reserves memory for a decoded merge, and says how much to release afterwards.</summary>
    public bool TryReserve(CellSet cells, LabelSet labels, out long bytes)
    {
        // A grain copies the cells into its batch.
        bytes = BytesPerMerge + (2L * cells.SizeBytes) + (sizeof(char) * labels.Text.Length);
        if (Interlocked.Add(ref _bytes, bytes) <= _maxBytes)
        {
            return true;
        }

        Release(bytes);
        return false;
    }

    public void Release(long bytes) => Interlocked.Add(ref _bytes, -bytes);
}
