namespace Cipc;

/// <summary>
/// Splits the users of two bitmaps by joint maximum likelihood, which beats inclusion-exclusion on small overlaps.
/// </summary>
internal static class Overlap
{
    private static readonly OverlapParts OnlyA = new(1, 0, 0), OnlyB = new(0, 1, 0), Both = new(0, 0, 1);

    // A user who joins the overlap leaves both other parts, since each side's own total is known well.
    private static readonly OverlapParts IntoBoth = new(-1, -1, 1);

    /// <summary>Estimates the three parts. When a side is saturated, so is each part that it could hide.</summary>
    public static OverlapEstimate Estimate(BitPlanes a, BitPlanes b)
    {
        var shape = a.Shape;
        if (b.Shape != shape)
        {
            throw new ArgumentException($"Fold {shape} and {b.Shape} to one shape first.", nameof(b));
        }

        var likelihood = new OverlapLikelihood(a, b);
        var countA = Estimation.Count(shape, likelihood.SetInA, Estimator.Ml);
        var countB = Estimation.Count(shape, likelihood.SetInB, Estimator.Ml);
        if (countA.Estimate == 0 || countB.Estimate == 0)
        {
            return new OverlapEstimate(countA.Estimate == 0 ? countA : countB, countA, countB);
        }

        // A bit that only one side has set proves a user of that side alone.
        int setInEither = likelihood.SetInEither.Sum();
        double provenA = setInEither - likelihood.SetInB.Sum(), provenB = setInEither - likelihood.SetInA.Sum();
        if (countA is not { Estimate: { } usersA, High: { } highA } || countB is not { Estimate: { } usersB, High: { } highB })
        {
            return new OverlapEstimate(
                UserCount.AtLeast(0),
                UserCount.AtLeast(Math.Max(provenA, countA.Low - countB.High ?? 0)),
                UserCount.AtLeast(Math.Max(provenB, countB.Low - countA.High ?? 0)));
        }

        var users = likelihood.Maximize();

        UserCount Part(OverlapParts part, OverlapParts growth, double least, double most, double highest)
        {
            double estimate = Math.Clamp(users.Dot(part), Math.Min(least, most), most);
            if (shape.Bitmaps == 1)
            {
                // One row says next to nothing about the split, and a normal interval would be wrong.
                return UserCount.Rounded(estimate, least, highest);
            }

            double variance = likelihood.Variance(users, part);
            return UserCount.Rounded(
                estimate,
                Math.Max(least, estimate - Reach(likelihood, users, part, -1 * growth, variance)),
                Math.Min(highest, estimate + Reach(likelihood, users, part, growth, variance)));
        }

        return new OverlapEstimate(
            Part(Both, IntoBoth, 0, Math.Min(usersA, usersB), Math.Min(highA, highB)),
            Part(OnlyA, OnlyA, provenA, usersA, highA),
            Part(OnlyB, OnlyB, provenB, usersB, highB));
    }

    /// <summary>
    /// How far the interval reaches in one direction: the d at which d² = z²·variance. Where the variance grows that way, it
    /// is taken at the far end. A small set that a large one hides would otherwise look like an exact subset.
    /// </summary>
    private static double Reach(
        OverlapLikelihood likelihood, OverlapParts users, OverlapParts part, OverlapParts direction, double variance)
    {
        const double zSquared = Estimation.Z * Estimation.Z;
        if (double.IsInfinity(variance))
        {
            return variance;
        }

        double probe = Math.Max(1, Math.Sqrt(zSquared * variance));
        double growth = zSquared * Math.Max(0, likelihood.Variance(users + (probe * direction), part) - variance) / probe / 2;
        return growth + Math.Sqrt((growth * growth) + (zSquared * variance));
    }
}
