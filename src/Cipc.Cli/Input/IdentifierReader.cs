namespace Cipc.Cli.Input;

/// <summary>Reads files of identifiers into bitmaps. It merges nothing, so a refusal leaves nothing half applied.</summary>
internal static class IdentifierReader
{
    /// <summary>Reads each path in turn. No path, or <c>-</c>, is standard input.</summary>
    /// <exception cref="CipcException">A file cannot be read, is ambiguous, or holds a bad record.</exception>
    public static ReadResult Read(
        IReadOnlyList<string> paths, InputSettings settings, ReadTarget target, InputConsole console, CancellationToken cancellationToken)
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
        if (settings.Format == InputFormat.Log || (settings.Format == InputFormat.Auto && AccessLogLine.TryParse(file.Head, out _, out _)))
        {
            AccessLogReader.Read(file, settings, sink);
        }
        else
        {
            PlainLinesReader.Read(file, settings, sink);
        }
    }
}
