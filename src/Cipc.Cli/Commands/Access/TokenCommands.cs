using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Rules;
using Cipc.Silo.Access;
using Cipc.Silo.Storage;

namespace Cipc.Cli.Commands;

internal static class TokenCommands
{
    public static Command Group() =>
        new("token", "Make, list and revoke bearer tokens.") { new New(), new ListAll(), new Revoke() };

    /// <summary>
    /// Reaches the tokens through a silo or, if a database is named, directly: for the first token, or a lost one.
    /// </summary>
    private sealed class TokenAccess(CipcCommand command)
    {
        private readonly ClusterFlags _cluster = new(command);
        private readonly DatabaseFlags _database = new(command);

        public async Task UseAsync(CommandContext call, Func<Tokens, Task> work)
        {
            var (folder, postgres) = _database.Read(new Settings(call), _cluster.Server);
            if ((folder ?? postgres) is null)
            {
                await using var admin = _cluster.Admin(call);
                await work(
                    new(grant => admin.CreateTokenAsync(grant), () => admin.ListTokensAsync(), id => admin.RevokeTokenAsync(id)));
                return;
            }

            using var database = Database.Create(folder, postgres);
            await database.MigrateAsync(call.Cancelled);
            var store = new TokenStore(database);
            await work(new(store.CreateAsync, store.ListAsync, store.RevokeAsync));
        }
    }

    private sealed record Tokens(
        Func<TokenGrant, Task<NewToken>> CreateAsync, Func<Task<TokenList>> ListAsync, Func<string, Task> RevokeAsync);

    private sealed class New : CipcCommand
    {
        private readonly Argument<string[]> _name;
        private readonly Option<string?> _scope;
        private readonly Option<string[]> _counters;
        private readonly Option<string?> _region;
        private readonly TokenAccess _access;
        private readonly OutputFlags _output;

        public New()
            : base(
                "new",
                "Make a token and print it, this once. From the first token on, every request needs one.",
                "cipc token new ops --scope admin",
                "cipc token new eu-edges --scope merge --counter site --region eu")
        {
            _name = Positional("NAME", "What the token is for. [its scope]", ArgumentArity.ZeroOrOne);
            _scope = Text("--scope", "merge|read|admin", "merge: send bitmaps. read: read counts. admin: everything.");
            _counters = List("--counter", "NAME", "Hold a merge token to this counter. Repeat it for several.");
            _region = Text("--region", "R", "Hold a merge token to this region.");
            _access = new TokenAccess(this);
            _output = new OutputFlags(this);
        }

        public override Task RunAsync(CommandContext call)
        {
            var scope = call.Choice<TokenScope>(_scope) ?? throw new UsageException("--scope merge|read|admin is required.");
            var grant = UsageException.Check(() => TokenStore.Normalize(
                new TokenGrant
                {
                    Name = call[_name].FirstOrDefault(EnumText.Of(scope)),
                    Scope = scope,
                    Counters = call[_counters],
                    Region = call[_region],
                }));
            return _access.UseAsync(call, async tokens =>
            {
                bool hasAdmin = scope == TokenScope.Admin
                    || (await tokens.ListAsync()).Tokens.Any(token => token is { Scope: TokenScope.Admin, RevokedAt: null });
                var made = await tokens.CreateAsync(grant);
                _output.Print(
                    call,
                    made,
                    () => call.Terminal.Out.WriteLine(made.Token),
                    notes: [$"That is the token {made.Info.Id}. It is not shown again."]);
                call.Terminal.Note(
                    hasAdmin
                        ? []
                        :
                        [
                            "There is no admin token. " +
                            "Make one with 'cipc token new --scope admin' and the silo's --data or --postgres.",
                        ]);
            });
        }
    }

    private sealed class ListAll : CipcCommand
    {
        private readonly TokenAccess _access;
        private readonly OutputFlags _output;

        public ListAll()
            : base("list", "List the tokens, without their secrets.", "cipc token list")
        {
            _access = new TokenAccess(this);
            _output = new OutputFlags(this);
        }

        public override Task RunAsync(CommandContext call) => _access.UseAsync(call, async tokens =>
        {
            var list = await tokens.ListAsync();
            _output.Print(call, list, () => TextTable.Write(
                call.Terminal,
                ["Id", "Name", "Scope", "Counters", "Region", "Created", "Revoked"],
                list.Tokens.Select(token => new[]
                {
                    token.Id, token.Name, EnumText.Of(token.Scope),
                    token.Counters is [] ? "all" : string.Join(',', token.Counters), token.Region ?? "all",
                    Figures.Time(token.CreatedAt), token.RevokedAt is { } revoked ? Figures.Time(revoked) : "",
                })));
        });
    }

    private sealed class Revoke : CipcCommand
    {
        private readonly Argument<string[]> _id;
        private readonly TokenAccess _access;

        public Revoke()
            : base("revoke", "Revoke a token. No silo takes it once this returns.", "cipc token revoke 3f9c2ab41d07")
        {
            _id = Positional("ID", "The token's id, from 'cipc token list'.", ArgumentArity.ExactlyOne);
            _access = new TokenAccess(this);
        }

        public override Task RunAsync(CommandContext call) => _access.UseAsync(call, async tokens =>
        {
            // Given a whole token, only its id goes any further.
            string id = call[_id][0].Split('_') is ["cipc", var inner, _] ? inner : call[_id][0];
            await tokens.RevokeAsync(id);
            call.Terminal.Note($"Revoked the token {id}.");
        });
    }
}
