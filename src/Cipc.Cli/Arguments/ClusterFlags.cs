using System.CommandLine;
using Cipc.Client;

namespace Cipc.Cli.Arguments;

/// <summary>The flags that say how to reach a cluster. A token is never a flag, as other users can see command lines.</summary>
internal sealed class ClusterFlags(CipcCommand command)
{
    private readonly Option<string?> _tokenFile = command.Text(
        "--token-file", "FILE", "A file that holds the token. Or set CIPC_TOKEN to the token.");
    private readonly Option<string?> _authority = command.Text(
        "--ca-file", "FILE", "The PEM certificate authority (CA) of a private HTTPS certificate. [CIPC_CA_FILE]");

    public Option<string[]> Server { get; } = command.List(
        "--server",
        "URL",
        $"The address of a silo. Repeat it for several. [CIPC_SERVER, or {CipcConnectionOptions.DefaultServer}]");

    public CipcAdmin Admin(CommandContext context) => new(Fill(new CipcConnectionOptions(), context, new Settings(context)));

    public T Fill<T>(T options, CommandContext context, Settings settings)
        where T : CipcConnectionOptions
    {
        foreach (string server in settings.List(Server))
        {
            options.Servers.Add(server);
        }

        options.AuthorityFile = settings[_authority];
        SetToken(options, context, settings);
        UsageException.Check(options.Validate);
        return options;
    }

    // The flag comes first, then the token's own variable, and then the file's variable or the configuration file.
    private void SetToken(CipcConnectionOptions options, CommandContext context, Settings settings)
    {
        string? token = context.Terminal.Variable("CIPC_TOKEN");
        if (context[_tokenFile] is null && !string.IsNullOrEmpty(token))
        {
            options.Token = token;
        }
        else if (settings[_tokenFile] is { } file)
        {
            options.TokenFile = file;
        }
    }
}
