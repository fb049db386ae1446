using System.CommandLine;
using Cipc.Client;

namespace Cipc.Cli.Arguments;

/// <summary>
/// Finds the key: <c>--key-file</c>, <c>CIPC_KEY_FILE</c>, <c>CIPC_KEY</c>, and last the user's configuration folder.
/// </summary>
internal sealed class KeyFlag(CipcCommand command)
{
    private readonly Option<string?> _file = command.Text(
        "--key-file", "FILE", "The key's file. [CIPC_KEY_FILE, CIPC_KEY, or cipc/key in your configuration folder]");

    public string Path(CommandContext call) => new Settings(call)[_file] ?? UserFolders.KeyFile(call.Terminal);

    /// <summary>Returns null only if no key was named and the default file does not exist.</summary>
    public CipcKey? Find(CommandContext call, Settings? settings = null) =>
        new Settings(call)[_file] is { } file ? KeyFile.Read(file)
        : call.Terminal.Variable("CIPC_KEY") is { Length: > 0 } hex ? CipcKey.Parse(hex)
        : settings?[_file] is { } configured ? KeyFile.Read(configured)
        : File.Exists(Path(call)) ? KeyFile.Read(Path(call))
        : null;

    public CipcKey Read(CommandContext call, Settings? settings = null) => Find(call, settings) ?? throw new CipcException(
        ErrorCodes.InvalidKey,
        $"There is no key at {Path(call)}. Make one with 'cipc key new', or name the counter's with --key-file.");
}
