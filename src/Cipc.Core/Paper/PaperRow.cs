namespace Cipc;

/// <summary>One line of the paper's tables, rerun. A reading is null when every run saturated.</summary>
internal sealed record PaperRow(
    int ExtraBits,
    int Users,
    int Bits,
    int Runs,
    int SaturatedRuns,
    PaperReading? Pc,
    PaperReading? Cipc,
    PaperFigure PublishedPc,
    PaperFigure PublishedCipc);

/// <summary>A mean of runs, its 95% interval, and how far the mean is from the true count.</summary>
internal sealed record PaperFigure(double Mean, double Low, double High, double PercentError)
{
    public static PaperFigure Of(int users, double mean, double low, double high) =>
        new(mean, low, high, 100 * Math.Abs(mean - users) / users);
}

/// <summary>What one estimator read over the runs that did not saturate, with the RMS error of a single run.</summary>
internal sealed record PaperReading(PaperFigure Figure, double OneReadingPercentError);
