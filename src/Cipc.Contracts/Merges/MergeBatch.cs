namespace Cipc;

/// <summary>The body of <c>POST /v1/merges</c>.</summary>
internal sealed record MergeBatch
{
    public required MergeRequest[] Merges { get; init; }
}

/// <summary>Its reply: one outcome for each merge, in order.</summary>
internal sealed record MergeBatchReply
{
    public required MergeOutcome[] Outcomes { get; init; }
}
