using Cipc.Core.Tests;
using Cipc.Silo.Storage;
using CsCheck;
using Npgsql;

namespace Cipc.Cluster.Tests.Storage;

public sealed class PostgresSettingsTests
{
    [Theory]
    [InlineData("postgres://db/cipc", "db", SslMode.Prefer)]
    [InlineData("postgresql://u:p@db:6432/cipc?sslmode=require&channel_binding=require", "db:6432", SslMode.Require)]
    [InlineData("POSTGRESQL://u@a:1,[::1]:2/cipc?sslmode=verify-full&sslrootcert=system", "a:1,[::1]:2", SslMode.VerifyFull)]
    [InlineData("postgresql://%2Frun%2Fpostgresql/cipc?target_session_attrs=any", "/run/postgresql", SslMode.Prefer)]
    [InlineData("postgresql:///cipc?host=db&port=5433&user=u%40server&sslmode=disable", "db", SslMode.Disable)]
    public void A_URI_names_its_hosts_and_its_TLS_mode(string uri, string host, SslMode mode)
    {
        var settings = PostgresSettings.Parse(uri);

        Assert.Equal((host, "cipc", mode), (settings.Host, settings.Database, settings.SslMode));
    }

    [Fact]
    public void Any_user_password_and_database_survive_percent_encoding()
    {
        var text = Gen.String[Gen.Char["ab:/?#@&=%+;'\" é\\"], 1, 12];

        Property.Check(Gen.Select(text, text, text), cases: 500, (user, password, database) =>
        {
            string credentials = $"{Uri.EscapeDataString(user)}:{Uri.EscapeDataString(password)}";

            var parsed = PostgresSettings.Parse($"postgres://{credentials}@db/{Uri.EscapeDataString(database)}");

            var settings = new NpgsqlConnectionStringBuilder(parsed.ConnectionString);
            Assert.Equal((user, password, database), (settings.Username, settings.Password, settings.Database));
        });
    }

    [Fact]
    public void A_mangled_URI_is_read_or_refused_and_no_refusal_repeats_it()
    {
        const string uri = "postgresql://cipc:hunter2@a:5432,b/cipc?sslmode=require&connect_timeout=5";
        var edits = Gen.Select(Gen.Int[0, uri.Length - 3], Gen.Int[0, 3], Gen.String[Gen.Char[":/?@&=%,[]-9x"], 0, 3]);

        Property.Check(edits, cases: 2000, (at, removed, inserted) =>
        {
            var error = Record.Exception(() => PostgresSettings.Parse(uri.Remove(at, removed).Insert(at, inserted)));

            Assert.True(error is null or CipcException { Code: ErrorCodes.InvalidRequest, InnerException: null }, $"{error}");
        });
    }

    [Theory]
    [InlineData("postgres://cipc:hun/ter2@db/cipc")]
    [InlineData("postgres://cipc:123?hunter2@db/cipc")]
    [InlineData("postgres://cipc:h@un/ter2@db/cipc")]
    [InlineData("postgres://db:port/cipc")]
    [InlineData("postgres://db/cipc?colour=hunter2")]
    [InlineData("postgres:///cipc")]
    [InlineData("Host=db;Maximum Pool Size=0")]
    [InlineData("hunter2")]
    public void What_is_malformed_is_a_bad_setting(string text) =>
        Refused.With(ErrorCodes.InvalidRequest, () => PostgresSettings.Parse(text), "percent-encoded");

    [Theory]
    [InlineData("Host=db", false)]
    [InlineData("Host=db;Max Auto Prepare=0", true)]
    [InlineData("Host=db;MaxAutoPrepare=0", true)]
    public void Prepared_statements_can_be_turned_off(string text, bool forbidden) =>
        Assert.Equal(forbidden, PostgresSettings.ForbidsPreparing(PostgresSettings.Parse(text)));
}
