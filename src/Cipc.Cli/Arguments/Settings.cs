using System.CommandLine;

namespace Cipc.Cli.Arguments;

/// <summary>
/// Flags that may also come from elsewhere. <c>--silo-port</c> is first the flag, then <c>CIPC_SILO_PORT</c>, then
/// <c>"silo-port"</c> in the configuration file.
/// </summary>
internal sealed class Settings
{
    private readonly CommandContext _context;
    private readonly Dictionary<string, string> _file = [];

    public Settings(CommandContext context, Option<string?>? configFile = null)
    {
        _context = context;
        if (configFile is not null && this[configFile] is { } path)
        {
            var allowed = context.Parsed.CommandResult.Command.Options.Where(option => option != configFile);
            _file = ConfigFile.Read(path, [.. allowed.Select(KeyOf)]);
        }
    }

    public string? this[Option option] => FromFlag(option) ?? FromVariable(option) ?? FromFile(option);

    public static Option<string?> DeclareConfigFile(CipcCommand command) =>
        command.Text(
            "--config",
            "FILE",
            "A JSON file of settings, keyed like the flags. Each flag is also a variable: --listen is CIPC_LISTEN.");

    public static string ReadSecretFile(string path, string flag)
    {
        string secret;
        try
        {
            secret = File.ReadAllText(path).Trim();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            secret = "";
        }

        if (secret.Length == 0)
        {
            // The path is left out, in case the secret itself was given in its place.
            throw Refusal.Invalid($"The file given as {flag} is missing, empty or unreadable. Check its path and permissions.");
        }

        return secret;
    }

    /// <summary>Of settings that exclude each other, the one whose source ranks highest, or null if none is set.</summary>
    public Option? OneOf(params Option[] options)
    {
        Func<Option, string?>[] sources = [FromFlag, FromVariable, FromFile];
        foreach (var source in sources)
        {
            var given = Array.FindAll(options, option => source(option) is not null);
            if (given.Length > 1)
            {
                throw new UsageException($"{given[0].Name} and {given[1].Name} exclude each other. Give one.");
            }

            if (given.Length == 1)
            {
                return given[0];
            }
        }

        return null;
    }

    public string[] List(Option option) =>
        this[option]?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    public int? Int32(Option option) =>
        this[option] is { } text ? (int)CommandContext.ParseNumber(text, option.Name, int.MaxValue) : null;

    public TimeSpan? Seconds(Option option)
    {
        if (this[option] is not { } text)
        {
            return null;
        }

        return UsageException.Check(() => TimeLength.Parse(text, option.Name, "smh").Duration.ToTimeSpan());
    }

    public bool IsOn(Option option) => this[option]?.ToLowerInvariant() switch
    {
        null or "false" or "0" => false,
        "true" or "1" => true,
        _ => throw new UsageException($"{option.Name} must be true or false."),
    };

    public T? Choice<T>(Option option)
        where T : struct, Enum => UsageException.Check(() => EnumText.Parse<T>(this[option], option.Name));

    private static string KeyOf(Option option) => option.Name[2..];

    private string? FromFlag(Option option)
    {
        var flag = _context.Parsed.GetResult(option);
        if (flag is null || flag.Implicit)
        {
            return null;
        }

        bool isSwitch = flag.Tokens.Count == 0;
        return isSwitch ? "true" : string.Join(',', flag.Tokens.Select(token => token.Value));
    }

    private string? FromVariable(Option option)
    {
        string name = "CIPC_" + KeyOf(option).ToUpperInvariant().Replace('-', '_');
        string? value = _context.Terminal.Variable(name);
        return string.IsNullOrEmpty(value) ? null : value;
    }

    private string? FromFile(Option option) => _file.GetValueOrDefault(KeyOf(option));
}
