namespace Cipc;

// The aliases that programs built against version 1 call. Each leads to the method that has taken its place.
public partial interface ICipcApi
{
    [Alias("create")]
    internal Task<CounterInfo> CreateV1Async(string name, CounterDefinition definition, CancellationToken cancellation) =>
        CreateAsync(name, definition, cancellation);

    [Alias("delete")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task DeleteV1Async(CounterSelection selection, CancellationToken cancellation) =>
        DeleteAsync(selection, cancellation);

    [Alias("merge")]
    internal Task<MergeOutcome[]> MergeV1Async(MergeRequest[] merges, CancellationToken cancellation) =>
        MergeAsync(merges, cancellation);

    [Alias("count")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task<CountResult> CountV1Async(CountQuery query, CancellationToken cancellation) =>
        CountAsync(query, cancellation);

    [Alias("export")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task<byte[]> ExportV1Async(CounterSelection selection, CancellationToken cancellation) =>
        ExportAsync(selection, cancellation);

    [Alias("overlap")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task<OverlapResult> OverlapV1Async(CounterSelection a, CounterSelection b, CancellationToken cancellation) =>
        OverlapAsync(a, b, cancellation);

    [Alias("retention")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task<RetentionResult> RetentionV1Async(RetentionQuery query, CancellationToken cancellation) =>
        RetentionAsync(query, cancellation);

    [Alias("privacy")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task<PrivacyReport> PrivacyV1Async(CounterSelection selection, CancellationToken cancellation) =>
        PrivacyAsync(selection, cancellation);

    [Alias("restore")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task<RestoreOutcome> RestoreV1Async(string name, RestoreRequest request, CancellationToken cancellation) =>
        RestoreAsync(name, request, cancellation);
}
