namespace Cipc.Input;

/// <summary>What the readers need from the program that runs them.</summary>
internal sealed class InputHost
{
    /// <summary>What the path <c>-</c> reads.</summary>
    public required Stream StandardInput { get; init; }

    public required SettingNames Names { get; init; }

    /// <summary>Takes the sentence that says how a file is understood. Files that are read alike share one.</summary>
    public required Action<string> Describe { get; init; }

    /// <summary>Takes a warning, or the report of a skipped record.</summary>
    public required Action<string> Note { get; init; }

    /// <summary>Takes the number of bytes read so far, and the size of all the files if that is known.</summary>
    public required Action<long, long?> Progress { get; init; }
}
