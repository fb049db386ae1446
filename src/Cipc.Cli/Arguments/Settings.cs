using System.CommandLine;
using System.Text.Json;

namespace Cipc.Cli.Arguments;

/// <summary>
/// Flags that may also come from elsewhere. <c>--silo-port</c> is first the flag, then <c>CIPC_SILO_PORT</c>, then
/// <c>"silo-port"</c> in the configuration file.
/// </summary>
internal sealed class Settings
{
    private readonly CommandContext _call;
    private readonly Dictionary<string, string> _file = [];

    public Settings(CommandContext call, Option<string?>? configFile = null)
    {
        _call = call;
        if (configFile is not null && this[configFile] is { } path)
        {
            _file = ReadFile(
                path, [.. call.Parsed.CommandResult.Command.Options.Where(option => option != configFile).Select(KeyOf)]);
        }
    }

    public string? this[Option option] => Sources(option).FirstOrDefault(value => value is not null);

    public static Option<string?> DeclareConfigFile(CipcCommand command) =>
        command.Text(
            "--config",
            "FILE",
            "A JSON file of settings, keyed like the flags. Each flag is also a variable: --data is CIPC_DATA.");

    public static string ReadSecretFile(string path, string flag)
    {
        try
        {
            return File.ReadAllText(path).Trim() is { Length: > 0 } secret ? secret : throw new IOException();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // The path is left out, in case the secret itself was given in its place.
            throw new CipcException(
                ErrorCodes.InvalidRequest,
                $"The file given as {flag} is missing, empty or unreadable. Check its path and permissions.");
        }
    }

    /// <summary>Of settings that exclude each other, the one from the strongest source.</summary>
    public (Option Option, string Value)? OneOf(params Option[] options)
    {
        for (int source = 0; source < 3; source++)
        {
            var given = options.Select(option => (Option: option, Value: Sources(option)[source]!))
                .Where(pair => pair.Value is not null)
                .ToArray();
            if (given.Length > 0)
            {
                return given is [var only]
                    ? only
                    : throw new UsageException(
                        $"{given[0].Option.Name} and {given[1].Option.Name} exclude each other. Give one.");
            }
        }

        return null;
    }

    public string[] List(Option option) =>
        this[option]?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    public int? Int32(Option option) =>
        this[option] is { } text ? (int)CommandContext.ParseNumber(text, option.Name, int.MaxValue) : null;

    public TimeSpan? Seconds(Option option) =>
        this[option] is { } text
            ? UsageException.Check(() => TimeLength.Parse(text, option.Name, "smh").Duration.ToTimeSpan())
            : null;

    public bool IsOn(Option option) => this[option]?.ToLowerInvariant() switch
    {
        null or "false" or "0" => false,
        "true" or "1" => true,
        _ => throw new UsageException($"{option.Name} must be true or false."),
    };

    public T? Choice<T>(Option option)
        where T : struct, Enum => UsageException.Check(() => EnumText.Parse<T>(this[option], option.Name));

    private static string KeyOf(Option option) => option.Name[2..];

    private static Dictionary<string, string> ReadFile(string path, string[] keys)
    {
        JsonElement root;
        try
        {
            var lenient = new JsonDocumentOptions
            {
                CommentHandling = JsonCommentHandling.Skip,
                AllowTrailingCommas = true,
                AllowDuplicateProperties = false,
            };
            root = JsonElement.Parse(File.ReadAllText(path), lenient);
        }
        catch (JsonException error)
        {
            // The parser's own message may quote a secret.
            throw new UsageException(
                $"{path} is not valid JSON, or repeats a " +
                $"setting{(error.LineNumber is { } line ? $", at line {line + 1}" : "")}.");
        }

        if (root.ValueKind != JsonValueKind.Object)
        {
            throw new UsageException($"{path} must hold one object, such as {{\"listen\": \"http://127.0.0.1:7420\"}}.");
        }

        return root.EnumerateObject().Where(setting => setting.Value.ValueKind != JsonValueKind.Null).ToDictionary(
            setting => keys.Contains(setting.Name)
                ? setting.Name
                : throw new UsageException($"{path} sets '{setting.Name}', which is none of: {string.Join(", ", keys)}."),
            setting => setting.Value.ValueKind == JsonValueKind.Array
                ? string.Join(',', setting.Value.EnumerateArray())
                : setting.Value.ToString());
    }

    private string?[] Sources(Option option) =>
    [
        _call.Parsed.GetResult(option) is { Implicit: false } flag
            ? flag.Tokens is [] ? "true" : string.Join(',', flag.Tokens.Select(token => token.Value))
            : null,
        _call.Terminal.Variable("CIPC_" + KeyOf(option).ToUpperInvariant().Replace('-', '_')) is { Length: > 0 } variable
            ? variable
            : null,
        _file.GetValueOrDefault(KeyOf(option)),
    ];
}
