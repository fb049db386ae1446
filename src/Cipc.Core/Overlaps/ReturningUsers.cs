namespace Cipc;

/// <summary>A period's users, split into those who are not in its history and those who are. The estimates add up.</summary>
internal readonly record struct ReturningUsers(UserCount Users, UserCount New, UserCount Returning)
{
    /// <summary>Splits a period's users. <paramref name="history"/> is the union of the windows looked back on.</summary>
    public static ReturningUsers Estimate(BitPlanes history, BitPlanes period) =>
        Of(Estimation.Count(period.Shape, period.LevelCounts(), Estimator.Ml), Overlap.Estimate(history, period));

    /// <summary>The same from the period's count, and the overlap of its history, as A, with it.</summary>
    public static ReturningUsers Of(UserCount users, OverlapEstimate overlap)
    {
        var (returning, _, newUsers) = overlap;
        if (users.Estimate is not { } total || newUsers.Estimate is not { } fittedNew || returning.Estimate is not { } fittedOld)
        {
            return new ReturningUsers(users, newUsers, returning);
        }

        // The joint fit's total differs a little from the period's own count, which is the one that a reader compares with.
        double shareNew = fittedNew / Math.Max(1.0, (double)fittedNew + fittedOld);
        long scaledNew = Math.Min(total, (long)Math.Round(total * shareNew));
        return new ReturningUsers(users, newUsers.MovedTo(scaledNew), returning.MovedTo(total - scaledNew));
    }
}
