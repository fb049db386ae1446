namespace Cipc.Fault.Tests.Scenarios;

public sealed class ConnectionUriTests(ITestOutputHelper output) : Scenario(output)
{
    private const string Role = "app@example";
    private const string Password = "p@ss/w:rd?#%+ ;=å-secret";
    private const string DatabaseName = "unique users";

    [PostgresFact]
    public async Task A_uri_is_taken_with_its_escapes_and_its_sslmode_is_obeyed()
    {
        var (postgres, _) = await StartPostgresAsync();
        var certificates = new TestAuthority(Folder, "database");
        var stranger = new TestAuthority(Folder, "stranger");
        await postgres.RequireTlsAndPasswordsAsync(certificates);
        await Sql.RunAsync(postgres.Maintenance, $"CREATE ROLE \"{Role}\" LOGIN PASSWORD '{Password}'");
        await Sql.RunAsync(postgres.Maintenance, $"CREATE DATABASE \"{DatabaseName}\" OWNER \"{Role}\"");
        string place = $"{Escape(Role)}:{Escape(Password)}@127.0.0.1:{postgres.Port}/{Escape(DatabaseName)}";

        var silo = await StartSiloAsync($"postgresql://{place}?sslmode=require");
        await silo.RequireBitmapAsync("site", await silo.FillHoursAsync("site", hours: 3, usersPerHour: 10));

        var verified = await ListTokensAsync($"postgres://{place}?{Trusting(certificates)}");
        verified.RequireSuccess();
        string[] unacceptable = ["sslmode=disable", Trusting(stranger)];
        foreach (string query in unacceptable)
        {
            var refused = await ListTokensAsync($"postgres://{place}?{query}");
            Assert.NotEqual(0, refused.ExitCode);
            Assert.DoesNotContain("secret", refused.Error, StringComparison.Ordinal);
        }

        var misspelt = await NewSilo("--postgres", $"postgres://{place}?sslmode=requier").FailToStartAsync();
        Assert.Equal(2, misspelt.ExitCode);
        RequireWords(misspelt.Error, "sslmode");
        Assert.DoesNotContain("secret", misspelt.Error, StringComparison.Ordinal);
    }

    private static string Trusting(TestAuthority authority) =>
        $"sslmode=verify-full&sslrootcert={Escape(authority.AuthorityFile)}";

    private static string Escape(string text) => Uri.EscapeDataString(text);

    private static Task<Finished> ListTokensAsync(string uri) => CipcProgram.RunAsync(["token", "list", "--postgres", uri]);
}
