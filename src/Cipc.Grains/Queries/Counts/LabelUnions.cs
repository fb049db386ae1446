namespace Cipc.Grains.Queries;

/// <summary>
/// Gathers the users of each value of a label for a ranking, in passes as a <see cref="UnionTable{TKey}"/> does. Most values have
/// only small bitmaps, whose cells show that they cannot rank. Those never get a union or an estimate.
/// </summary>
internal sealed class LabelUnions : IDisposable
{
    // A million cells. A query with more small bitmaps empties the buffer into the table from time to time.
    private const int MaxBufferBytes = 4 * 1024 * 1024;

    private readonly GroupedCount _count;
    private readonly SmallBitmapBuffer _small;
    private readonly UnionTable<string> _table;

    public LabelUnions(GroupedCount count, long maxBytes)
    {
        int bufferBytes = (int)Math.Min(maxBytes / 16, MaxBufferBytes);
        _count = count;
        _small = new SmallBitmapBuffer(count.Selection.Shape, bufferBytes);
        _table = count.NewTable(maxBytes - (2 * bufferBytes));
    }

    /// <inheritdoc cref="UnionTable{TKey}.IsFirstPass"/>
    public bool IsFirstPass => _table.IsFirstPass;

    public void Add(ReadOnlySpan<char> value, CipcBitmap bitmap)
    {
        if (!_small.TryAdd(value, bitmap))
        {
            _table.Add(value.ToString(), bitmap);
        }
        else if (_small.IsFull)
        {
            foreach (var (buffered, chain) in _small.Values)
            {
                MoveToTable(buffered, chain);
            }

            _small.Clear();
        }
    }

    /// <summary>Ranks the values of this pass and forgets them.</summary>
    public void DrainInto(LabelRanking ranking)
    {
        List<KeyValuePair<string, SmallBitmapBuffer.Chain>> onlySmall = new(_small.Values.Count);
        foreach (var buffered in _small.Values)
        {
            if (_table.Contains(buffered.Key))
            {
                MoveToTable(buffered.Key, buffered.Value);
            }
            else
            {
                onlySmall.Add(buffered);
            }
        }

        // The large values go first, so that the small ones have a high mark to pass.
        _table.Drain((value, union) => ranking.Add(CountGroup.Of(value, union.Count())));
        foreach (var (value, chain) in onlySmall.Where(buffered => _table.IsInPass(buffered.Key)))
        {
            if (!ranking.TryLeaveOut(HighestEstimate(chain.CellCount)))
            {
                var union = _count.NewUnion();
                union.Add(_small.UnionOf(chain));
                ranking.Add(CountGroup.Of(value, union.Count()));
            }
        }

        _small.Clear();
    }

    /// <inheritdoc cref="UnionTable{TKey}.NextPass"/>
    public bool NextPass() => _table.NextPass();

    public void Dispose() => _small.Dispose();

    private double HighestEstimate(int setCells) => _count.Total.Estimator == Estimator.Ml
        ? MaximumLikelihood.HighestEstimate(_count.Selection.Shape, setCells)
        : double.PositiveInfinity;

    private void MoveToTable(string value, SmallBitmapBuffer.Chain chain)
    {
        if (_table.IsInPass(value))
        {
            _table.Add(value, _small.UnionOf(chain).ToBitmap(_count.Selection.KeyId));
        }
    }
}
