namespace Cipc;

/// <summary>
/// Everything that a cluster does. Get it as <see cref="ICipcGrain"/>, or use it through Cipc.Client.
/// Every method reports refusals and failures as <see cref="CipcException"/>. Call it; it cannot be implemented
/// elsewhere, so that later releases can add methods.
/// </summary>
[Alias("cipc.api")]
public interface ICipcApi
{
    /// <summary>Creates a counter. Repeating it with the same definition succeeds.</summary>
    [Alias("create")]
    Task<CounterInfo> CreateAsync(string name, CounterDefinition definition, CancellationToken cancellationToken = default);

    /// <summary>Describes a counter.</summary>
    [Alias("get")]
    Task<CounterInfo> GetAsync(string name, CancellationToken cancellationToken = default);

    /// <summary>Lists one page of counters, by name.</summary>
    [Alias("list")]
    Task<CounterPage> ListAsync(ListQuery query, CancellationToken cancellationToken = default);

    /// <summary>Deletes one counter or, if the selection names regions or a range, only those bitmaps.</summary>
    [Alias("delete")]
    [ResponseTimeout(Limits.LongCall)]
    Task DeleteAsync(CounterSelection selection, CancellationToken cancellationToken = default);

    /// <summary>ORs in bitmaps, and returns one outcome for each, in order. Those without an error are durable.</summary>
    [Alias("merge")]
    Task<MergeOutcome[]> MergeAsync(MergeRequest[] merges, CancellationToken cancellationToken = default);

    /// <summary>Answers any query. The methods for single kinds of query lead here.</summary>
    [Alias("query")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task<TResult> QueryAsync<TResult>(IQuery<TResult> query, CancellationToken cancellationToken = default);

    /// <summary>Counts the union of a selection, and of each group in it.</summary>
    [Alias("count")]
    [ResponseTimeout(Limits.LongCall)]
    Task<CountResult> CountAsync(CountQuery query, CancellationToken cancellationToken = default);

    /// <summary>Returns the union of a selection in the <c>.cipc</c> format.</summary>
    [Alias("export")]
    [ResponseTimeout(Limits.LongCall)]
    Task<byte[]> ExportAsync(CounterSelection selection, CancellationToken cancellationToken = default);

    /// <summary>Estimates the users in both selections, and in only one.</summary>
    [Alias("overlap")]
    [ResponseTimeout(Limits.LongCall)]
    Task<OverlapResult> OverlapAsync(CounterSelection a, CounterSelection b, CancellationToken cancellationToken = default);

    /// <summary>Estimates how many users of each period were seen again in later ones.</summary>
    [Alias("retention")]
    [ResponseTimeout(Limits.LongCall)]
    Task<RetentionResult> RetentionAsync(RetentionQuery query, CancellationToken cancellationToken = default);

    /// <summary>Says what someone holding the selection's bitmap and the key could learn.</summary>
    [Alias("privacy")]
    [ResponseTimeout(Limits.LongCall)]
    Task<PrivacyReport> PrivacyAsync(CounterSelection selection, CancellationToken cancellationToken = default);

    /// <summary>
    /// Seals a sealed counter's windows up to and including <paramref name="through"/>, or all that have ended.
    /// </summary>
    [Alias("seal")]
    [ResponseTimeout(Limits.LongCall)]
    Task<CounterInfo> SealAsync(string name, TimeBound? through, CancellationToken cancellationToken = default);

    /// <summary>Reads one page of a counter's bitmaps for a backup, after the cursor of the page before.</summary>
    [Alias("backup")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task<BackupPage> BackupAsync(string name, string? after, CancellationToken cancellationToken = default);

    /// <summary>Takes one step of restoring a counter.</summary>
    [Alias("restore")]
    [ResponseTimeout(Limits.LongCall)]
    internal Task<RestoreOutcome> RestoreAsync(
        string name, RestoreRequest request, CancellationToken cancellationToken = default);

    /// <summary>Makes a bearer token. Its secret is in this reply and nowhere else.</summary>
    [Alias("create-token")]
    Task<NewToken> CreateTokenAsync(TokenGrant grant, CancellationToken cancellationToken = default);

    /// <summary>Lists all tokens, revoked ones too, without their secrets.</summary>
    [Alias("list-tokens")]
    Task<TokenList> ListTokensAsync(CancellationToken cancellationToken = default);

    /// <summary>Revokes the token with this id on every silo, within about a second.</summary>
    [Alias("revoke-token")]
    Task RevokeTokenAsync(string id, CancellationToken cancellationToken = default);

    /// <summary>Describes the silos, the storage and the regions.</summary>
    [Alias("status")]
    Task<ClusterStatus> StatusAsync(CancellationToken cancellationToken = default);
}
