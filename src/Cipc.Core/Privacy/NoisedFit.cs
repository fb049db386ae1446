namespace Cipc;

/// <summary>
/// Fits n to noisy estimates y_j of each level's clear share e^(-r_j·n), weighting each level by its variance. The interval
/// holds the values of n that the data do not reject. Each is judged by the variance that it would itself cause: the
/// variance at the estimate alone would look reassuring exactly when noise has misled the fit.
/// </summary>
internal sealed class NoisedFit
{
    // The search visits two values of n to each doubling, then halves the gap down to a billionth.
    private const double GridRatio = 1.4142135623730951;
    private const int Halvings = 30;

    // When the count is this share of the top level's capacity, a single bitmap is within a few bits of full.
    private const double NearCapacity = 1.0 / 32;

    // Keeps a level that is certainly full, and has no noise left, from dividing by zero.
    private const double LeastVariance = 1e-30;

    private readonly BitmapShape _shape;
    private readonly double[] _clearShares;
    private readonly double[] _setCellSquares;
    private readonly double _clearCellVariance;
    private readonly List<double> _grid = [0];

    public NoisedFit(BitmapShape shape, double[] clearShares, NoisedLevelMoments moments)
    {
        _shape = shape;
        _clearShares = clearShares;
        _setCellSquares = [.. Enumerable.Range(0, shape.Bits).Select(moments.SetCellSquare)];
        _clearCellVariance = Numerics.ExpM1(moments.LogNoiseGain);
        for (double users = 0.5, ceiling = Ceiling(shape); users < ceiling; users *= GridRatio)
        {
            _grid.Add(users);
        }

        _grid.Add(Ceiling(shape));
    }

    /// <summary>The answer when the data allow anything that the shape can hold.</summary>
    public static UserCount Unknown(BitmapShape shape) => UserCount.Rounded(0, 0, Ceiling(shape));

    public UserCount Count()
    {
        double[] misfits = [.. _grid.Select(users => Judge(users).Misfit)];
        double start = _grid[Array.IndexOf(misfits, misfits.Min())];
        double estimate = Judge(start).Pull > 0 ? Walk(start, up: true, until: 0) : Walk(start, up: false, until: 0);
        double low = Walk(estimate, up: false, until: Estimation.Z), high = Walk(estimate, up: true, until: -Estimation.Z);

        // Under heavy noise, a distant count can fit as well as the estimate.
        double allowed = Judge(estimate).Misfit + (Estimation.Z * Estimation.Z);
        foreach (double users in _grid.Where((_, i) => misfits[i] <= allowed))
        {
            (low, high) = (Math.Min(low, users), Math.Max(high, users));
        }

        if (high < Ceiling(_shape))
        {
            return UserCount.Rounded(estimate, low, high);
        }

        // With no upper end, either the shape is nearly full, or the estimate is noise and only the lower end says anything.
        bool nearlyFull = low > 0 && low * MaximumLikelihood.Rate(_shape, _shape.Bits - 1) >= NearCapacity;
        return estimate < high ? UserCount.Rounded(estimate, low, high)
            : nearlyFull ? UserCount.AtLeast(low)
            : UserCount.Rounded(low, low, high);
    }

    // With this many users every cell is set, but for a chance of e^-32. The answer must also fit in 64 bits.
    private static double Ceiling(BitmapShape shape) =>
        Math.Min(32 / MaximumLikelihood.Rate(shape, shape.Bits - 1), long.MaxValue / 2);

    /// <summary>Moves from a count until its pull reaches a value, or to the end of the grid.</summary>
    private double Walk(double from, bool up, double until)
    {
        bool Reached(double users) => up ? Judge(users).Pull <= until : Judge(users).Pull >= until;

        double near = from;
        foreach (double next in up ? _grid.Where(users => users > from) : _grid.Where(users => users < from).Reverse())
        {
            if (Reached(next))
            {
                double far = next;
                for (int i = 0; i < Halvings; i++)
                {
                    double middle = (near + far) / 2;
                    (near, far) = Reached(middle) ? (near, middle) : (middle, far);
                }

                break;
            }

            near = next;
        }

        return near;
    }

    /// <summary>Pull is how many standard errors the data ask for a larger n; misfit is the χ² over the levels.</summary>
    private (double Pull, double Misfit) Judge(double users)
    {
        double score = 0, information = 0, misfit = 0;
        for (int j = 0; j < _clearShares.Length; j++)
        {
            double rate = MaximumLikelihood.Rate(_shape, j), set = MaximumLikelihood.Fill(_shape, j, users);
            double clear = set < 0.5 ? 1 - set : Math.Exp(-rate * users);
            double weight = _shape.Bitmaps / ((clear * (set + _clearCellVariance)) + (set * _setCellSquares[j]) + LeastVariance);
            double residual = clear - _clearShares[j], slope = rate * clear;
            score += weight * slope * residual;
            information += weight * slope * slope;
            misfit += weight * residual * residual;
        }

        // As for a clean bitmap, independent cells would count the variance of a Poisson number of users.
        return (score / Math.Sqrt(information * Math.Max(1 - (users * information), 1e-9)), misfit);
    }
}
