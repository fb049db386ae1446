namespace Cipc.Input.Tests;

internal static class Tallies
{
    /// <summary>The records that set a bit.</summary>
    public static long Counted(this RecordTally tally) =>
        tally.Records - tally.SkippedEmpty - tally.SkippedBad - tally.Removed.Sum(filter => filter.Records);
}
