namespace Cipc.Input;

/// <summary>The bounds that keep a reader's memory the same for any file.</summary>
internal static class InputLimits
{
    /// <summary>A record is held whole. Past this, it is an unclosed quote or a file with no lines.</summary>
    public const int RecordBytes = 1024 * 1024;

    /// <summary>Detection sees this much, so that even the longest record and its line end fit.</summary>
    public const int HeadBytes = RecordBytes + 2;

    /// <summary>Enough lines to get past a title and tell a table from a list, and few enough to cost no time.</summary>
    public const int SampleLines = 100;

    /// <summary>Each window keeps a packed bitmap until the run ends, and no query reads more than this.</summary>
    public const int Windows = Limits.BitmapsPerQuery;

    /// <summary>Enough to show what is wrong with a file, without burying the result.</summary>
    public const int ReportedBadRecords = 10;
}
