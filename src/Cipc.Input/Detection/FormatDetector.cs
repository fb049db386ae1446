namespace Cipc.Input;

/// <summary>Knows the formats that a line shows by itself. Tables take more: see <see cref="TableDetector"/>.</summary>
internal static class FormatDetector
{
    /// <summary>JSON Lines, an access log, or <see cref="InputFormat.Auto"/> for neither.</summary>
    /// <exception cref="CipcException">The file is in a format whose lines are not records.</exception>
    public static InputFormat Detect(InputFile file, TextSample sample)
    {
        RequireRecords(file, sample);
        return Shows(sample, line => StartsObject(line)) ? InputFormat.Jsonl
            : Shows(sample, line => IsLogLine(line)) ? InputFormat.Log
            : InputFormat.Auto;
    }

    /// <summary>Refuses whole documents, whose lines would otherwise be counted as users.</summary>
    public static void RequireRecords(InputFile file, TextSample sample)
    {
        // One long line may not have made it into the sample.
        var head = Padding.Trim(file.Head[..Math.Min(file.Head.Length, 4096)]);
        bool isArray = head is [(byte)'[', .. var items]
            && (Padding.Trim(items) is [(byte)'{' or (byte)'"' or (byte)'[' or (byte)']', ..]
                || items is [(byte)'\r' or (byte)'\n', ..]);
        string? refusal = isArray ? "holds a JSON array, not one object a line. Convert it with: jq -c '.[]'"
            : sample.Lines.Count > 1 && sample.Lines[0] is [(byte)'{']
                ? "holds JSON over several lines, not one object a line. Convert it with: jq -c ."
            : head.StartsWith("<?xml"u8) || head.StartsWith("<!"u8) || head.StartsWith("<html"u8)
                ? "is XML or HTML. Export its data as CSV."
            : head.StartsWith("```"u8) ? "starts with a Markdown code fence. Remove the lines of backticks."
            : null;
        if (refusal is not null)
        {
            throw file.Refuse(refusal);
        }
    }

    // A damaged file must not fall back to being a list, whose every line is a good record.
    private static bool Shows(TextSample sample, Predicate<byte[]> test) =>
        (sample.Lines is [var first, ..] && test(first)) || sample.Mostly(test);

    // A GUID in braces starts with a digit or letter, and an object with a quote.
    private static bool StartsObject(ReadOnlySpan<byte> line) =>
        line is [(byte)'{', .. var members] && Padding.Trim(members) is [(byte)'"' or (byte)'}', ..];

    // A table can have a bracketed time in a cell, but then a delimiter comes before it.
    private static bool IsLogLine(ReadOnlySpan<byte> line) => line.IndexOf(" ["u8) is > 0 and var bracket
        && !line[..bracket].ContainsAny("\t;|"u8)
        && line[bracket - 1] != ','
        && AccessLogLine.TryParse(line, out var client, out _)
        && (client.IsEmpty || AddressText.IsAddress(client) || AccessLogLine.IsHostName(client, out _));
}
