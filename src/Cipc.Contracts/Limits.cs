namespace Cipc;

/// <summary>The bounds on what a request may ask. docs/concepts.md lists those that users meet.</summary>
internal static class Limits
{
    /// <summary>Regions multiply the rows of every window, and a typo in a deployment must not make thousands.</summary>
    public const int RegionsPerCounter = 256;

    /// <summary>Labels multiply a counter's series, and each series is stored with all of its values.</summary>
    public const int LabelsPerCounter = 8;

    /// <summary>The series of one region and window, unless the counter says otherwise.</summary>
    public const int DefaultMaxSeries = 100_000;

    /// <summary>Holds over a thousand full default bitmaps, and bounds what one request can make a silo buffer.</summary>
    public const int RequestBytes = 8 * 1024 * 1024;

    /// <summary>Bounds the grains that one batch wakes.</summary>
    public const int MergesPerRequest = 1024;

    /// <summary>Bounds the grains that one step of a restore writes at once.</summary>
    public const int BitmapsPerRestoreStep = 128;

    /// <summary>Over ten years of hours, read in seconds. It also bounds a series' groups.</summary>
    public const int BitmapsPerQuery = 100_000;

    /// <summary>Each counter of a union costs a database query.</summary>
    public const int CountersPerQuery = 256;

    /// <summary>A rolling series holds this many days' unions in memory.</summary>
    public const int RollingDays = 366;

    /// <summary>Each cell of a retention table is a likelihood fit, and this many take about a second or two.</summary>
    public const int RetentionCells = 20_000;

    /// <summary>A retention table holds this many periods' unions in memory.</summary>
    public const int RetentionPeriods = 366;

    /// <summary>Keeps a page of the list small enough to build in memory.</summary>
    public const int CountersPerPage = 1000;

    /// <summary>Allows for a wrong clock or zone, but not for windows years ahead that retention would never reach.</summary>
    public const int MergeAheadHours = 24;

    /// <summary>How long a grain call may take that reads or writes up to <see cref="BitmapsPerQuery"/> bitmaps.</summary>
    public const string LongCall = "00:10:00";

    public static void RequireMergesFit(int merges)
    {
        if (merges > MergesPerRequest)
        {
            throw Exceeded("The number of merges in the request", merges, MergesPerRequest, "Send them in several.");
        }
    }

    public static CipcException Exceeded(string what, long value, long limit, string remedy) =>
        new(
            ErrorCodes.LimitExceeded,
            FormattableString.Invariant($"{what} is {value:N0}, and the limit is {limit:N0}. {remedy}"));
}
