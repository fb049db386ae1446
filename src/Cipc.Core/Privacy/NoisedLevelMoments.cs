namespace Cipc;

/// <summary>
/// How much a cell's product in a <see cref="NoisedUnion"/> scatters. One input's factor has variance
/// v = q(1 - q)/(1 - 2q)², so the product's mean square is Π(z + v), where z is 1 in the inputs that left the cell clear.
/// </summary>
internal sealed class NoisedLevelMoments(BitmapShape shape)
{
    // For each level, as if the inputs shared no user: the chance that a cell is clear in all of them, and the part of
    // the mean square, over the noise gain, that comes from the other cells.
    private readonly double[] _clearInAll = [.. Enumerable.Repeat(1.0, shape.Bits)];
    private readonly double[] _setSquares = new double[shape.Bits];
    private double _mostForSetCell;

    /// <summary>ln Π(1 + v), the mean square of a cell that is clear in the union.</summary>
    public double LogNoiseGain { get; private set; }

    public void Add(ReadOnlySpan<int> noisedCounts, double flip)
    {
        double variance = Noise.FactorVariance(flip);
        double forSetCell = variance / (1 + variance);
        LogNoiseGain += Numerics.Log1P(variance);
        _mostForSetCell = Math.Max(_mostForSetCell, forSetCell);
        for (int j = 0; j < noisedCounts.Length; j++)
        {
            double noisedFill = (double)noisedCounts[j] / shape.Bitmaps;
            double set = Math.Clamp((noisedFill - flip) / (1 - (2 * flip)), 0, 1);
            _setSquares[j] = (_setSquares[j] * (1 - set)) + ((_setSquares[j] + _clearInAll[j]) * set * forSetCell);
            _clearInAll[j] *= 1 - set;
        }
    }

    /// <summary>
    /// The mean square of a cell that is set in the union. Inputs that share some users scatter more than the model says, and
    /// under heavy noise the observed squares miss the rare large products, so this is the greater of the two.
    /// </summary>
    public double SetCellSquare(int level, double clearShare, double observedMeanSquare)
    {
        double gain = Math.Exp(LogNoiseGain);
        double most = gain * _mostForSetCell;
        if (clearShare >= 1 || _clearInAll[level] >= 1)
        {
            return most;
        }

        double modelled = gain * _setSquares[level] / (1 - _clearInAll[level]);
        double observed = (observedMeanSquare - (gain * clearShare)) / (1 - clearShare);
        return Math.Min(Math.Max(modelled, observed), most);
    }
}
