using System.Text.Json;

namespace Cipc.Cli.Arguments;

/// <summary>Reads the JSON file that <c>--config</c> names, into the text that each flag would have been given.</summary>
internal static class ConfigFile
{
    private static readonly JsonDocumentOptions HandWritten = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
        AllowDuplicateProperties = false,
    };

    public static Dictionary<string, string> Read(string path, string[] allowedKeys)
    {
        var root = Parse(path);
        if (root.ValueKind != JsonValueKind.Object)
        {
            throw new UsageException($"{path} must hold one object, such as {{\"listen\": \"http://127.0.0.1:7420\"}}.");
        }

        Dictionary<string, string> settings = [];
        foreach (var setting in root.EnumerateObject().Where(setting => setting.Value.ValueKind != JsonValueKind.Null))
        {
            if (!allowedKeys.Contains(setting.Name))
            {
                throw new UsageException($"{path} sets '{setting.Name}', which is none of: {string.Join(", ", allowedKeys)}.");
            }

            bool isList = setting.Value.ValueKind == JsonValueKind.Array;
            settings[setting.Name] = isList ? string.Join(',', setting.Value.EnumerateArray()) : setting.Value.ToString();
        }

        return settings;
    }

    private static JsonElement Parse(string path)
    {
        try
        {
            return JsonElement.Parse(File.ReadAllText(path), HandWritten);
        }
        catch (JsonException error)
        {
            // The parser's own message may quote a secret.
            string where = error.LineNumber is { } line ? $", at line {line + 1}" : "";
            throw new UsageException($"{path} is not valid JSON, or repeats a setting{where}.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UsageException($"The configuration file '{path}' cannot be read. Check its path and permissions.", error);
        }
    }
}
