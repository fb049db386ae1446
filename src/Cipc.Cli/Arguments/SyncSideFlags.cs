using System.CommandLine;
using Cipc.Client;

namespace Cipc.Cli.Arguments;

/// <summary>The address of one of the two clusters of a sync, and the flags that say how to reach it.</summary>
/// <param name="command">The command.</param>
/// <param name="side"><c>source</c> or <c>target</c>.</param>
/// <param name="description">The help of the address.</param>
internal sealed class SyncSideFlags(CipcCommand command, string side, string description)
{
    private readonly Argument<string[]> _servers = command.Positional(
        $"{side.ToUpperInvariant()}_URL", description, ArgumentArity.ExactlyOne);
    private readonly Option<string?> _tokenFile = command.Text(
        $"--{side}-token-file", "FILE", $"A file with the {side}'s admin token. Or set {TokenVariable(side)} to the token.");
    private readonly Option<string?> _authority = command.Text(
        $"--{side}-ca-file", "FILE", $"The PEM certificate authority (CA) of the {side}'s private HTTPS certificate.");

    public string[] Servers(CommandContext context) => Split(context[_servers][0]);

    public CipcAdmin Admin(CommandContext context)
    {
        string[] servers = Servers(context);
        if (servers is [])
        {
            throw new UsageException($"The {side}'s address is empty. Give it as https://HOST:PORT.");
        }

        // A token belongs to one cluster, and must not be shown to another. So the usual variables serve only their own.
        string[] usualServers = Split(Variable(context, "CIPC_SERVER") ?? CipcConnectionOptions.DefaultServer);
        bool isUsualCluster = servers.All(usualServers.Contains);
        var settings = new Settings(context);
        var options = new CipcConnectionOptions
        {
            Token = OwnToken(context, settings) ?? (isUsualCluster ? UsualToken(context) : null),
            AuthorityFile = settings[_authority] ?? (isUsualCluster ? Variable(context, "CIPC_CA_FILE") : null),
        };
        foreach (string server in servers)
        {
            options.Servers.Add(server);
        }

        UsageException.Check(options.Validate);
        return new CipcAdmin(options);
    }

    private static string TokenVariable(string side) => $"CIPC_{side.ToUpperInvariant()}_TOKEN";

    private static string? Variable(CommandContext context, string name) =>
        context.Terminal.Variable(name) is { Length: > 0 } value ? value : null;

    private static string[] Split(string servers)
    {
        string[] addresses = servers.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return Array.ConvertAll(addresses, address => address.TrimEnd('/'));
    }

    private static string? UsualToken(CommandContext context)
    {
        if (Variable(context, "CIPC_TOKEN") is { } token)
        {
            return token;
        }

        return Variable(context, "CIPC_TOKEN_FILE") is { } file ? Settings.ReadSecretFile(file, "CIPC_TOKEN_FILE") : null;
    }

    private string? OwnToken(CommandContext context, Settings settings)
    {
        if (context[_tokenFile] is null && Variable(context, TokenVariable(side)) is { } token)
        {
            return token;
        }

        return settings[_tokenFile] is { } file ? Settings.ReadSecretFile(file, _tokenFile.Name) : null;
    }
}
