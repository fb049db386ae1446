namespace Cipc;

/// <summary>What became of one merge. It never says whether bits changed, as that would be a membership test.</summary>
[GenerateSerializer]
[Immutable]
[Alias("cipc.merge-outcome")]
public sealed record MergeOutcome
{
    /// <summary>Null if the bits are durable, and otherwise one of the <see cref="ErrorCodes"/>.</summary>
    [Id(0)]
    public string? Code { get; init; }

    /// <summary>The cause and remedy, if there is a code.</summary>
    [Id(1)]
    public string? Detail { get; init; }

    internal static MergeOutcome Stored { get; } = new();

    internal static MergeOutcome Refused(CipcException error) => new() { Code = error.Code, Detail = error.Message };

    internal CipcException? ToError() => Code is null ? null : new CipcException(Code, Detail ?? Code);
}
