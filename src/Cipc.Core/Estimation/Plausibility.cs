namespace Cipc;

/// <summary>
/// Refuses a bitmap that no set of users could have made, because an OR cannot be undone. It catches accidents and crude
/// forgeries; a forged bitmap of a believable count passes.
/// </summary>
internal static class Plausibility
{
    /// <summary>Twice the largest count that is promised to pass. All ones in the default shape needs far more.</summary>
    private const double MostUsers = 2e13;

    // 2^-(j+1)/m: with a Poisson number of users, cells are exactly independent and fill at these rates.
    private static readonly double[] Rates =
        [.. Enumerable.Range(1, BitmapShape.MaxRowBits + BitmapShape.MaxBits).Select(e => Math.ScaleB(1, -e))];

    public static void Require(BitmapShape shape, ReadOnlySpan<int> levelCounts)
    {
        if (shape.Bitmaps > 1 && Deviance(shape, levelCounts) > Bound(shape))
        {
            throw new CipcException(
                ErrorCodes.ImplausibleBitmap,
                "No set of users could have made this bitmap: its levels are not filled the way that hashing fills them. " +
                "Check how the edge hashes identifiers and writes its bits.");
        }
    }

    /// <summary>Σ m·KL(c_j/m ‖ f_j(n)), at the n that makes it least.</summary>
    public static double Deviance(BitmapShape shape, ReadOnlySpan<int> levelCounts)
    {
        var rates = Rates.AsSpan(shape.RowBits);
        double rows = shape.Bitmaps;
        double users = Math.Min(MaximumLikelihood.Solve(rates, shape.Bitmaps, levelCounts), MostUsers);
        double deviance = 0;
        for (int j = 0; j < levelCounts.Length; j++)
        {
            double set = levelCounts[j], clear = rows - set, load = rates[j] * users;
            deviance += set == 0 ? 0 : set * Math.Log(set / rows / -Numerics.ExpM1(-load));
            deviance += clear == 0 ? 0 : clear * (load + (set == 0 ? 0 : Math.Log(clear / rows)));
        }

        return deviance;
    }

    /// <summary>
    /// At the true n, each level's term has a moment generating function below an exponential variable's (Agrawal, 2020),
    /// so their sum passes t with a chance below e^-t·(e·t/L)^L. Fixing n instead of drawing it from a Poisson distribution
    /// multiplies that by at most e·√n. With this t, an honest bitmap is refused with a chance below 10^-17.
    /// </summary>
    public static double Bound(BitmapShape shape) => 72 + (2 * shape.Bits);
}
