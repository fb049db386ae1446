// Uses every kind of call of the client. .ci/try-packages publishes it trimmed against the packed client, and runs it.
// Usage: App SERVER COUNTER
using Cipc;
using Cipc.Client;

string server = args[0];
string name = args[1];
var key = CipcKey.Parse("000102030405060708090a0b0c0d0e0f");
var spool = Directory.CreateTempSubdirectory("cipc-spool-");

await using var admin = new CipcAdmin(new CipcConnectionOptions { Servers = { server } });
await admin.CreateAsync(name, new CounterDefinition { KeyId = key.Id.ToString(), Window = WindowSize.Day });
await admin.AlterAsync(name, new CounterChange { Labels = ["page"] });
await using (var edge = new CipcEdge(new CipcEdgeOptions { Key = key, Servers = { server }, SpoolFolder = spool.FullName }))
{
    edge.Counter(name).Add("alice", [new("page", "/cart")]);
    edge.Counter(name).Series([new("page", "/paid")]).AddRange(["alice", "bob"]);
    await edge.FlushAsync();
}

spool.Delete(recursive: true);
var cart = CounterSelection.Parse($"{name}{{page=/cart}}");
var paid = CounterSelection.Parse($"{name}{{page=/paid}}");
var pages = await admin.CountAsync(new CountQuery(name) { Dimensions = ["page"] });
Require(pages is { Estimate: 2, Groups: [{ Key: "/paid", Estimate: 2 }, { Key: "/cart", Estimate: 1 }] }, "the count");
Require((await admin.OverlapAsync(cart, paid)).Both.Estimate == 1, "the overlap");
Require((await admin.FunnelAsync(new FunnelQuery(paid, cart))).Steps is [_, { Estimate: 1 }], "the funnel");
Require((await admin.ReturningAsync(new ReturningQuery(name))).Periods.Sum(period => period.New.Estimate) == 2, "returning");
Require((await admin.RetentionAsync(new RetentionQuery(name))).Cohorts.Sum(cohort => cohort.Estimate) == 2, "retention");
Require((await admin.PrivacyAsync(paid)).Levels.Length > 0, "the privacy report");
Require((await admin.ExportAsync(paid)).Count().Estimate == 2, "the export");
Require((await admin.StatusAsync()).Silos.Length > 0, "the status");
Require((await admin.ListTokensAsync()).Tokens is [], "the tokens");
Require(await admin.ListAsync(name).AnyAsync(counter => counter.Window == WindowSize.Day), "the list");

using var backup = new MemoryStream();
await admin.BackupAsync(backup);
await admin.DeleteAsync(new CounterSelection(name));
try
{
    await admin.GetAsync(name);
    Require(false, "the deletion");
}
catch (CipcException error) when (error.Code == ErrorCodes.CounterNotFound)
{
    backup.Position = 0;
    await admin.RestoreAsync(backup);
}

Require((await admin.ExportAsync(cart)).Count().Estimate == 1, "the restore");

static void Require(bool isRight, string what)
{
    if (!isRight)
    {
        throw new InvalidOperationException($"Wrong answer: {what}.");
    }
}
