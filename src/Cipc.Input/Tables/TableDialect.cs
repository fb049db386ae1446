namespace Cipc.Input;

/// <summary>One way of cutting a table's lines into cells: at a delimiter, or else at spaces.</summary>
internal sealed record TableDialect(char Delimiter, bool WideGaps = false)
{
    public static TableDialect WideSpaces { get; } = new(' ', WideGaps: true);

    public static TableDialect Spaces { get; } = new(' ');

    public bool IsAligned => Delimiter == ' ';

    /// <summary>What messages call the separators.</summary>
    public string Name => Delimiter switch
    {
        ',' => "commas",
        '\t' => "tabs",
        ';' => "semicolons",
        ' ' => "spaces",
        _ => $"'{Delimiter}'",
    };

    /// <summary>Whether Sep takes the character, and a value would not be full of it.</summary>
    public static bool CanDelimit(char delimiter) =>
        delimiter is '\t' or (> ' ' and <= '~' and not ('"' or '#')) && !char.IsAsciiLetterOrDigit(delimiter);

    public TableRows Open(Stream text, Func<long, RecordFault, CipcException> fatal) =>
        IsAligned ? new AlignedRows(text, WideGaps) : new DelimitedRows(text, Delimiter, fatal);
}
