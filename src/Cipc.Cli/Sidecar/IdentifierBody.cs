using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using Cipc.Input;

namespace Cipc.Cli.Sidecar;

/// <summary>
/// Reads the identifiers of a request to a sidecar: one a line, or a JSON array. Errors give a position, never content.
/// </summary>
internal static class IdentifierBody
{
    /// <summary>
    /// The content type decides. Without a telling one, as from <c>curl -d</c>, a body that starts like JSON is JSON.
    /// </summary>
    public static string?[] Parse(ReadOnlySpan<byte> body, string? contentType)
    {
        body = body.StartsWith(Encoding.UTF8.Preamble) ? body[Encoding.UTF8.Preamble.Length..] : body;
        if (!Utf8.IsValid(body) || body.Contains((byte)0))
        {
            throw Invalid("The body is not UTF-8 text. Encode it as UTF-8, without compression.");
        }

        bool isJson = contentType?.Contains("json", StringComparison.OrdinalIgnoreCase) == true
            || (contentType?.StartsWith("text/", StringComparison.OrdinalIgnoreCase) != true
                && body.TrimStart(" \t\r\n"u8) is [(byte)'[' or (byte)'{', ..]);
        return isJson ? ParseArray(body) : ParseLines(body);
    }

    private static string?[] ParseLines(ReadOnlySpan<byte> body)
    {
        List<string?> lines = [];
        foreach (var line in body.SplitAny("\r\n"u8))
        {
            if (Padding.Trim(body[line]) is [_, ..] text)
            {
                lines.Add(Encoding.UTF8.GetString(text));
            }
        }

        return [.. lines];
    }

    private static string?[] ParseArray(ReadOnlySpan<byte> body)
    {
        const string remedy = "Send a JSON array of strings and whole numbers, or lines as text/plain.";
        List<string?> items = [];
        try
        {
            var reader = new Utf8JsonReader(body);
            if (!reader.Read() || reader.TokenType != JsonTokenType.StartArray)
            {
                throw Invalid($"The body is not an array. {remedy}");
            }

            while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
            {
                // A number keeps its digits. With a fraction or an exponent, one number has many spellings.
                items.Add(reader.TokenType switch
                {
                    JsonTokenType.String or JsonTokenType.Null => reader.GetString(),
                    JsonTokenType.Number when !reader.ValueSpan.ContainsAny(".eE"u8) =>
                        Encoding.ASCII.GetString(reader.ValueSpan),
                    _ => throw Invalid($"Item {items.Count + 1} is no string or whole number. {remedy}"),
                });
            }

            // Fails on anything but white space after the array.
            reader.Read();
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw Invalid($"The body is not valid JSON, at item {items.Count + 1}. {remedy}");
        }

        return [.. items];
    }

    private static CipcException Invalid(string message) => new(ErrorCodes.InvalidIdentifier, $"{message} Nothing was added.");
}
