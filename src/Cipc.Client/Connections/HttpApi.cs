using System.Globalization;

namespace Cipc.Client.Connections;

/// <summary>The API as routes of one silo. Names are checked before they enter a path, and values escaped in the query.</summary>
internal sealed class HttpApi(HttpExchange silo) : ICipcApi
{
    public Task<CounterInfo> CreateAsync(string name, CounterDefinition definition, CancellationToken cancellationToken) =>
        definition.Epsilon is { } epsilon && !double.IsFinite(epsilon)
            ? throw Refusal.Invalid("'epsilon' is not a finite number. 1 to 4 is usual.")
            : silo.JsonAsync<CounterInfo>(HttpMethod.Put, CounterPath(name), definition.Bare(), false, cancellationToken);

    public Task<CounterInfo> GetAsync(string name, CancellationToken cancellationToken) =>
        silo.JsonAsync<CounterInfo>(HttpMethod.Get, CounterPath(name), null, false, cancellationToken);

    public Task<CounterPage> ListAsync(ListQuery query, CancellationToken cancellationToken) =>
        QueryAsync<CounterPage>(
            "v1/counters", [("search", query.Search), ("after", query.After), ("limit", Text(query.Limit))], cancellationToken);

    public Task DeleteAsync(CounterSelection selection, CancellationToken cancellationToken) =>
        silo.BytesAsync(
            HttpMethod.Delete,
            Url(CounterPath(selection.SingleCounter().Value), Filters(selection)),
            null,
            true,
            cancellationToken);

    public async Task<MergeOutcome[]> MergeAsync(MergeRequest[] merges, CancellationToken cancellationToken) =>
        (await silo.JsonAsync<MergeBatchReply>(
            HttpMethod.Post, "v1/merges", new MergeBatch { Merges = merges }, false, cancellationToken)
            .ConfigureAwait(false)).Outcomes;

    public Task<CountResult> CountAsync(CountQuery query, CancellationToken cancellationToken) => QueryAsync<CountResult>(
        "v1/count",
        [.. Union(query), ("by", Choice(query.By)), ("rolling", query.Rolling), ("estimator", Choice(query.Estimator))],
        cancellationToken);

    public Task<byte[]> ExportAsync(CounterSelection selection, CancellationToken cancellationToken) =>
        silo.BytesAsync(HttpMethod.Get, Url("v1/bitmap", Union(selection)), null, true, cancellationToken);

    public Task<OverlapResult> OverlapAsync(CounterSelection a, CounterSelection b, CancellationToken cancellationToken) =>
        QueryAsync<OverlapResult>(
            "v1/overlap", [("a", a.ToText()), ("b", b.ToText()), ("alast", a.Last), ("blast", b.Last)], cancellationToken);

    public Task<RetentionResult> RetentionAsync(
        RetentionQuery query, CancellationToken cancellationToken) => QueryAsync<RetentionResult>(
        CounterPath(query.SingleCounter().Value) + "/retention",
        [.. Filters(query), ("by", EnumText.Of(query.By)), ("periods", Text(query.Periods))],
        cancellationToken);

    public Task<PrivacyReport> PrivacyAsync(CounterSelection selection, CancellationToken cancellationToken) =>
        QueryAsync<PrivacyReport>(
            CounterPath(selection.SingleCounter().Value) + "/privacy", Filters(selection), cancellationToken);

    public Task<CounterInfo> SealAsync(string name, TimeBound? through, CancellationToken cancellationToken) =>
        silo.JsonAsync<CounterInfo>(
            HttpMethod.Post, Url(CounterPath(name) + "/seal", [("to", through?.ToString())]), null, true, cancellationToken);

    public Task<BackupPage> BackupAsync(string name, string? after, CancellationToken cancellationToken) =>
        QueryAsync<BackupPage>(CounterPath(name) + "/backup", [("after", after)], cancellationToken);

    public Task<RestoreOutcome> RestoreAsync(string name, RestoreRequest request, CancellationToken cancellationToken) =>
        silo.JsonAsync<RestoreOutcome>(HttpMethod.Post, CounterPath(name) + "/restore", request, true, cancellationToken);

    public Task<NewToken> CreateTokenAsync(TokenGrant grant, CancellationToken cancellationToken) => silo.JsonAsync<NewToken>(
        HttpMethod.Post, "v1/tokens", new { grant.Name, grant.Scope, grant.Counters, grant.Region }, false, cancellationToken);

    public Task<TokenList> ListTokensAsync(CancellationToken cancellationToken) =>
        silo.JsonAsync<TokenList>(HttpMethod.Get, "v1/tokens", null, false, cancellationToken);

    public Task RevokeTokenAsync(string id, CancellationToken cancellationToken) => id.Length > 0 && id.All(char.IsAsciiHexDigit)
        ? silo.BytesAsync(HttpMethod.Delete, "v1/tokens/" + id, null, false, cancellationToken)
        : throw Refusal.TokenNotFound();

    public Task<ClusterStatus> StatusAsync(CancellationToken cancellationToken) =>
        silo.JsonAsync<ClusterStatus>(HttpMethod.Get, "v1/status", null, false, cancellationToken);

    private static string CounterPath(string name) => $"v1/counters/{CounterName.Parse(name)}";

    private static string Text(int number) => number.ToString(CultureInfo.InvariantCulture);

    private static string? Choice<T>(T? value)
        where T : struct, Enum => value is { } given ? EnumText.Of(given) : null;

    private static (string, string?)[] Filters(CounterSelection selection) =>
    [
        .. selection.Regions.Select(region => ("region", (string?)RegionName.Parse(region ?? "").Value)),
        ("from", selection.From?.ToString()),
        ("to", selection.To?.ToString()),
        ("last", selection.Last),
    ];

    private static (string, string?)[] Union(CounterSelection selection) =>
        [.. selection.Counters.Select(name => ("counter", (string?)CounterName.Parse(name).Value)), .. Filters(selection)];

    private static string Url(string path, (string Name, string? Value)[] parameters)
    {
        string query = string.Join(
            '&', parameters.Where(p => p.Value is not null).Select(p => $"{p.Name}={Uri.EscapeDataString(p.Value!)}"));
        return query.Length == 0 ? path : $"{path}?{query}";
    }

    private Task<T> QueryAsync<T>(string path, (string, string?)[] parameters, CancellationToken cancellationToken) =>
        silo.JsonAsync<T>(HttpMethod.Get, Url(path, parameters), null, true, cancellationToken);
}
