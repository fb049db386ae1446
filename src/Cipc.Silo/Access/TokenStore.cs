using System.Diagnostics;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Cipc.Grains;
using Cipc.Silo.Storage;

namespace Cipc.Silo.Access;

/// <summary>
/// The bearer tokens, kept as hashes in a table of their own so that a command can make the first one with no silo
/// running. A token holds 256 random bits, so a plain SHA-256 cannot be guessed back.
/// </summary>
internal sealed class TokenStore(Database database)
{
    // Every silo reads all tokens twice a second while it has requests.
    private const int MaxLiveTokens = 1000;

    // A request must fail soon if the database hangs, so that its edge tries elsewhere.
    private static readonly TimeSpan ReadTimeout = TimeSpan.FromSeconds(5);

    private readonly Lock _renewing = new();
    private Reading? _current;

    /// <summary>The last reading that succeeded, however old.</summary>
    public TokenSet? LastKnown { get; private set; }

    public static string Hash(string token) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(token)));

    public Task<TokenSet> CurrentAsync()
    {
        lock (_renewing)
        {
            if (_current is null || !Lease.Holds(_current.AskedAt))
            {
                _current = new Reading(Stopwatch.GetTimestamp(), Task.Run(ReadLiveAsync).WaitAsync(ReadTimeout));
            }

            return _current.Tokens;
        }
    }

    public async Task<NewToken> CreateAsync(TokenGrant grant)
    {
        grant = Normalize(grant);
        var existing = await ReadLiveAsync();
        if (existing.ByHash.Count >= MaxLiveTokens)
        {
            throw Limits.Exceeded(
                "The number of live tokens", existing.ByHash.Count + 1, MaxLiveTokens, "Revoke some, or let edges share one.");
        }

        string id = RandomNumberGenerator.GetHexString(12, lowercase: true);
        string token = $"cipc_{id}_{RandomNumberGenerator.GetHexString(64, lowercase: true)}";
        long now = DateTimeOffset.UtcNow.ToUnixTimeMilliseconds();
        await ChangeAsync(
            "INSERT INTO cipc_token (id, sha256, grant_json, created_unix_ms) VALUES (@id, @hash, @grant, @now)",
            ("id", id),
            ("hash", Hash(token)),
            ("grant", JsonSerializer.Serialize(grant, CipcJson.Options)),
            ("now", now));
        return new NewToken { Token = token, Info = Describe(id, grant, now, null) };
    }

    public async Task<TokenList> ListAsync() => new() { Tokens = [.. (await ReadAsync("")).Select(row => row.Info)] };

    /// <summary>The row stays, so that revoking the last token does not open the cluster.</summary>
    public async Task RevokeAsync(string id)
    {
        const string revoke =
            "UPDATE cipc_token SET revoked_unix_ms = coalesce(revoked_unix_ms, @now) WHERE id = @id RETURNING id";
        if (!id.All(char.IsAsciiHexDigitLower)
            || await ChangeAsync(revoke, ("id", id), ("now", DateTimeOffset.UtcNow.ToUnixTimeMilliseconds())) is null)
        {
            throw Refusal.TokenNotFound();
        }
    }

    public static TokenGrant Normalize(TokenGrant grant)
    {
        if (EnumText.RequireDefined(grant.Scope, "scope") != TokenScope.Merge
            && (grant.Counters.Length > 0 || grant.Region is not null))
        {
            throw Refusal.Invalid(
                "Only a merge token can be held to counters or a region. Leave them out, or choose the scope 'merge'.");
        }

        return grant.Counters.Length > Limits.CountersPerQuery
            ? throw Limits.Exceeded(
                "The number of the token's counters",
                grant.Counters.Length,
                Limits.CountersPerQuery,
                "Name fewer, or none for all.")
            : new TokenGrant
            {
                Name = NameRules.Fold(grant.Name, "token", 64),
                Scope = grant.Scope,
                Counters = [.. grant.Counters.Select(name => CounterName.Parse(name).Value).Distinct()],
                Region = grant.Region is null ? null : RegionName.Parse(grant.Region).Value,
            };
    }

    private static TokenInfo Describe(string id, TokenGrant grant, long createdUnixMs, long? revokedUnixMs) => new()
    {
        Id = id,
        Name = grant.Name,
        Scope = grant.Scope,
        Counters = grant.Counters,
        Region = grant.Region,
        CreatedAt = DateTimeOffset.FromUnixTimeMilliseconds(createdUnixMs),
        RevokedAt = revokedUnixMs is { } revoked ? DateTimeOffset.FromUnixTimeMilliseconds(revoked) : null,
    };

    private async Task<TokenSet> ReadLiveAsync()
    {
        // Looking for any row comes first: rows are never deleted, so a token made between the two reads is in the second.
        bool anyRow = LastKnown?.IsOpen == false
            || await database.ControlSource.RunAsync("SELECT 1 FROM cipc_token LIMIT 1", default) is not null;
        var live = await ReadAsync("WHERE revoked_unix_ms IS NULL");
        return LastKnown = new TokenSet(!anyRow && live.Count == 0, live.ToDictionary(row => row.Hash, row => row.Info));
    }

    private Task<List<(string Hash, TokenInfo Info)>> ReadAsync(string filter) => database.ControlSource.QueryAsync(
        $"SELECT sha256, id, grant_json, created_unix_ms, revoked_unix_ms FROM cipc_token {filter} ORDER BY created_unix_ms, id",
        row => (row.GetString(0), Describe(
            row.GetString(1),
            JsonSerializer.Deserialize<TokenGrant>(row.GetString(2), CipcJson.Options)!,
            row.GetInt64(3),
            row.IsDBNull(4) ? null : row.GetInt64(4))),
        CancellationToken.None);

    private async Task<object?> ChangeAsync(string sql, params (string, object)[] parameters)
    {
        object? result =
            await database.Turns.RunAsync(() => database.ControlSource.RunAsync(sql, CancellationToken.None, parameters));
        await Lease.WaitOutAsync();
        return result;
    }

    private sealed record Reading(long AskedAt, Task<TokenSet> Tokens);
}

/// <summary>The live tokens by hash. A cluster is open only if it has never had a token.</summary>
internal sealed record TokenSet(bool IsOpen, IReadOnlyDictionary<string, TokenInfo> ByHash);
