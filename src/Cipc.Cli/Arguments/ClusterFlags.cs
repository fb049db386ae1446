using System.CommandLine;
using Cipc.Client;

namespace Cipc.Cli.Arguments;

/// <summary>The flags that say how to reach a cluster. A token is never a flag, as other users can see command lines.</summary>
internal sealed class ClusterFlags(CipcCommand command)
{
    private readonly Option<string?> _tokenFile = command.Text(
        "--token-file", "FILE", "A file that holds the token. Or set CIPC_TOKEN to the token.");
    private readonly Option<string?> _authority = command.Text(
        "--ca-file", "FILE", "The PEM authority of a private HTTPS certificate. [CIPC_CA_FILE]");

    public Option<string[]> Server { get; } = command.List(
        "--server", "URL", $"A silo; repeat it for several. [CIPC_SERVER, or {CipcConnectionOptions.DefaultServer}]");

    public CipcAdmin Admin(CommandContext call) => new(Fill(new CipcConnectionOptions(), call, new Settings(call)));

    public T Fill<T>(T options, CommandContext call, Settings settings)
        where T : CipcConnectionOptions
    {
        Array.ForEach(settings.List(Server), options.Servers.Add);
        options.AuthorityFile = settings[_authority];
        options.Token = call[_tokenFile] is null && call.Terminal.Variable("CIPC_TOKEN") is { Length: > 0 } token ? token
            : settings[_tokenFile] is { } file ? Settings.ReadSecretFile(file, _tokenFile.Name)
            : null;
        UsageException.Check(options.Validate);
        return options;
    }
}
