using System.Threading.RateLimiting;
using Cipc.Grains;
using Cipc.Grains.Backups;
using Cipc.Grains.Counters;
using Cipc.Grains.Merges;
using Cipc.Grains.Queries;
using Cipc.Grains.Sealing;
using Cipc.Silo.Access;
using Cipc.Silo.Operations;
using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Silo;

/// <summary>The API as one silo serves it, to HTTP and grain calls alike. Only <see cref="CipcException"/> leaves it.</summary>
internal sealed class SiloApi(
    CounterDirectory counters,
    CounterLifecycle lifecycle,
    Merger merger,
    Exporter exporter,
    Sealer sealer,
    BackupSteps backups,
    TokenStore tokens,
    StatusBoard status,
    ExceptionTranslator translator,
    SiloMetrics metrics,
    IServiceProvider services) : ICipcApi, IDisposable
{
    // A query can hold hundreds of unpacked bitmaps and a core. A page of charts asks for about ten at once.
    private readonly ConcurrencyLimiter _queries = new(new ConcurrencyLimiterOptions
    {
        PermitLimit = Math.Max(8, 2 * Environment.ProcessorCount),
        QueueLimit = 256,
    });

    public Task<CounterInfo> CreateAsync(string name, CounterDefinition definition, CancellationToken cancellationToken) =>
        GuardAsync(async () => (await lifecycle.CreateAsync(CounterName.Parse(name), definition)).Info, cancellationToken);

    public Task<CounterInfo> GetAsync(string name, CancellationToken cancellationToken) =>
        GuardAsync(async () => (await counters.GetAsync(CounterName.Parse(name))).Info, cancellationToken);

    public Task<CounterPage> ListAsync(ListQuery query, CancellationToken cancellationToken) =>
        LimitAsync(() => counters.ListAsync(query, cancellationToken), cancellationToken);

    // A caller that hangs up must not leave a range half deleted.
    public Task DeleteAsync(CounterSelection selection, CancellationToken cancellationToken) =>
        GuardAsync(() => lifecycle.DeleteAsync(selection, CancellationToken.None), cancellationToken);

    public Task<MergeOutcome[]> MergeAsync(MergeRequest[] merges, CancellationToken cancellationToken) =>
        GuardAsync(() => merger.MergeAsync(merges), cancellationToken);

    public Task<TResult> QueryAsync<TResult>(IQuery<TResult> query, CancellationToken cancellationToken) =>
        LimitAsync(() => HandlerOf(query).AnswerAsync(query, cancellationToken), cancellationToken);

    public Task<CountResult> CountAsync(CountQuery query, CancellationToken cancellationToken) =>
        QueryAsync(query, cancellationToken);

    public Task<byte[]> ExportAsync(CounterSelection selection, CancellationToken cancellationToken) =>
        LimitAsync(() => exporter.ExportAsync(selection, cancellationToken), cancellationToken);

    public Task<OverlapResult> OverlapAsync(CounterSelection a, CounterSelection b, CancellationToken cancellationToken) =>
        QueryAsync(new OverlapQuery(a, b), cancellationToken);

    public Task<RetentionResult> RetentionAsync(RetentionQuery query, CancellationToken cancellationToken) =>
        QueryAsync(query, cancellationToken);

    public Task<PrivacyReport> PrivacyAsync(CounterSelection selection, CancellationToken cancellationToken) =>
        QueryAsync(new PrivacyQuery(selection), cancellationToken);

    public Task<CounterInfo> SealAsync(string name, TimeBound? through, CancellationToken cancellationToken) =>
        LimitAsync(
            async () => (await sealer.SealAsync(CounterName.Parse(name), through, cancellationToken)).Info, cancellationToken);

    public Task<BackupPage> BackupAsync(string name, string? after, CancellationToken cancellationToken) =>
        LimitAsync(() => backups.ReadPageAsync(CounterName.Parse(name), after, cancellationToken), cancellationToken);

    public Task<RestoreOutcome> RestoreAsync(string name, RestoreRequest request, CancellationToken cancellationToken) =>
        LimitAsync(() => backups.RestoreAsync(CounterName.Parse(name), request, cancellationToken), cancellationToken);

    public Task<NewToken> CreateTokenAsync(TokenGrant grant, CancellationToken cancellationToken) =>
        GuardAsync(() => tokens.CreateAsync(grant), cancellationToken);

    public Task<TokenList> ListTokensAsync(CancellationToken cancellationToken) =>
        GuardAsync(tokens.ListAsync, cancellationToken);

    public Task RevokeTokenAsync(string id, CancellationToken cancellationToken) =>
        GuardAsync(() => tokens.RevokeAsync(id), cancellationToken);

    public Task<ClusterStatus> StatusAsync(CancellationToken cancellationToken) =>
        GuardAsync(() => status.ReadAsync(cancellationToken), cancellationToken);

    public void Dispose() => _queries.Dispose();

    private IQueryHandler<TResult> HandlerOf<TResult>(IQuery<TResult> query) =>
        services.GetRequiredKeyedService<IQueryHandler<TResult>>(query.GetType());

    private Task<T> LimitAsync<T>(Func<Task<T>> query, CancellationToken cancellationToken) => GuardAsync(
        async () =>
        {
            using var turn = await _queries.AcquireAsync(1, cancellationToken);
            return turn.IsAcquired
                ? await query()
                : throw new CipcException(ErrorCodes.Overloaded, "The silo has too many queries waiting. Try again shortly.");
        },
        cancellationToken);

    private Task<bool> GuardAsync(Func<Task> work, CancellationToken cancellationToken) => GuardAsync(
        async () =>
        {
            await work();
            return true;
        },
        cancellationToken);

    private async Task<T> GuardAsync<T>(Func<Task<T>> work, CancellationToken cancellationToken)
    {
        try
        {
            return await work();
        }
        catch (Exception error) when (error is not OperationCanceledException || !cancellationToken.IsCancellationRequested)
        {
            var refusal = translator.Translate(error);
            metrics.Refused(refusal.Code);
            throw refusal;
        }
    }
}
