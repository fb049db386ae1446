namespace Cipc.Input;

/// <summary>Reads files of identifiers into bitmaps. It merges nothing, so a refusal leaves nothing half applied.</summary>
internal static class IdentifierReader
{
    /// <summary>Reads each path in turn. No path, or <c>-</c>, is standard input.</summary>
    /// <exception cref="CipcException">A file cannot be read, is ambiguous, or holds a bad record.</exception>
    public static ReadResult Read(
        IReadOnlyList<string> paths,
        InputSettings settings,
        ReadTarget target,
        InputConsole console,
        CancellationToken cancellationToken)
    {
        paths = paths.Count == 0 ? [InputFile.StandardInputPath] : paths;

        // A mistyped last name should not wait for the files before it.
        long? totalBytes = 0;
        foreach (string path in paths)
        {
            totalBytes += InputFile.Measure(path);
        }

        using var progress = new ReadProgress(console, totalBytes, TimeProvider.System);
        var sink = new RecordSink(settings, target, progress);
        foreach (string path in paths)
        {
            using var file = InputFile.Open(path, settings.Encoding, console.StandardInput, progress, cancellationToken);
            sink.Begin(file.Name);
            ReadFile(file, settings, sink);
        }

        return sink.Finish();
    }

    private static void ReadFile(InputFile file, InputSettings settings, RecordSink sink)
    {
        var sample = new TextSample(file.Head, file.HeadIsWhole);
        var format = settings is { Format: InputFormat.Auto, Delimiter: null }
            ? FormatDetector.Detect(file, sample)
            : settings.Format;
        if (format == InputFormat.Log)
        {
            AccessLogReader.Read(file, settings, sink);
        }
        else if (format == InputFormat.Lines || (sample.Lines.Count == 0 && file.HeadIsWhole))
        {
            PlainLinesReader.Read(file, settings, sink);
        }
        else if (format == InputFormat.Jsonl)
        {
            FormatDetector.RequireRecords(file, sample);
            JsonLinesReader.Read(file, sample, settings, sink);
        }
        else if (sample.Lines.Count == 0)
        {
            // With no line to go by, skipping this one would leave the format a guess.
            throw Padding.Trim(file.Head).Length < InputLimits.RecordBytes / 2
                ? file.Refuse(
                    "starts with so many blank lines that its format cannot be seen. Remove them, or give --format lines.")
                : sink.Fatal(1 + file.Head.Count((byte)'\n'), RecordFault.RecordTooLong);
        }
        else if (FindTable(file, sample, settings) is { } table)
        {
            TableReader.Read(file, table, settings, sink);
        }
        else
        {
            PlainLinesReader.Read(file, settings, sink);
        }
    }

    private static TableSample? FindTable(InputFile file, TextSample sample, InputSettings settings) =>
        settings is { Format: InputFormat.Auto, Column: null, TimeColumn: null, Delimiter: null }
            ? TableDetector.Suspect(sample, file.Name)
            : TableDetector.Best(file, sample, settings);
}
