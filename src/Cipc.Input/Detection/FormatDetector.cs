namespace Cipc.Input;

/// <summary>Decides from a file's start, and from the settings, which <see cref="RecordSource"/> reads it.</summary>
internal static class FormatDetector
{
    /// <exception cref="CipcException">The file has no records, or could be read in more than one way.</exception>
    public static RecordSource Open(InputFile file, InputSettings settings)
    {
        if (file.Container == FileContainer.Parquet)
        {
            return OpenParquet(file);
        }

        if (file.Container == FileContainer.Workbook)
        {
            WorkbookText.ReplaceTextOf(file, settings);
            settings = settings with { Format = InputFormat.Csv, Delimiter = ',', LogFormat = null };
        }

        var sample = new TextSample(file.Head, file.HeadIsWhole);
        if (sample.Lines.Count == 0 && file.HeadIsWhole)
        {
            return new ListRecords(file.Text, isGuessed: false) { IsBlank = true };
        }

        if (settings.Format == InputFormat.Lines)
        {
            return new ListRecords(file.Text, isGuessed: false);
        }

        if (sample.Lines.Exists(line => QueryFooters.StartsExpandedRow(line)))
        {
            throw file.Refuse(@"is a query's output with a line for each column. Run the query without \x or \G, or export CSV.");
        }

        bool isTable = settings.Delimiter is not null
            || settings.Format is InputFormat.Csv or InputFormat.Tsv or InputFormat.Aligned;
        if (!isTable && OpenRecordsOfText(file, sample, settings) is { } records)
        {
            return records;
        }

        RequireSample(file, sample);
        if (isTable || settings.Columns.Count > 0 || settings.TimeColumns.Count > 0)
        {
            return new TableRecords(file, TableDetector.Best(file, sample, settings), settings);
        }

        return OpenList(file, sample, settings);
    }

    // A method of its own, so that no other format makes the runtime load the Parquet library.
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
    private static ParquetRecords OpenParquet(InputFile file) => new(file);

    /// <summary>Opens JSON, logfmt or a log. Returns null for anything else.</summary>
    private static RecordSource? OpenRecordsOfText(InputFile file, TextSample sample, InputSettings settings)
    {
        RequireNoMarkup(file);
        bool mayBeJson = settings is { Format: InputFormat.Auto or InputFormat.Json or InputFormat.Jsonl, LogFormat: null };
        if (mayBeJson && JsonValues.StartsDocument(file.Head, sample))
        {
            return JsonRecords.OfDocument(file);
        }

        var found = new LineFormatDetector(settings).Find(sample);
        if (found is null && settings.LogFormat is { } layout)
        {
            RequireSample(file, sample);
            throw file.Refuse(
                $"has no line that fits {file.Names.LogFormat} among its first. " +
                $"{LineFormatDetector.DescribeMisfit(layout, sample)} " +
                "Copy the format that wrote this file from the server's configuration.");
        }

        bool isGuessed = settings is { Format: InputFormat.Auto, LogFormat: null };
        if (found is null || (isGuessed && IsMeantAsTable(found, sample, settings)))
        {
            return null;
        }

        var lines = new UnwrappedLines(file.Text, found.Sample.Wrappers);
        return found.Kind switch
        {
            LineKind.Json => new JsonRecords(lines, found.Sample, "JSON Lines"),
            LineKind.Logfmt => new LogfmtRecords(lines, found.Sample),
            LineKind.W3c => new W3cRecords(lines, found.Sample),
            _ => new LogRecords(lines, found.Sample, found.Layout!, file.Names),
        };
    }

    // Many logs are also tables with spaces between their cells, and a user may choose from them as such.
    private static bool IsMeantAsTable(LineFormat found, TextSample sample, InputSettings settings)
    {
        if (settings.Columns.Count == 0 || found is { Kind: LineKind.Json, Sample.Wrappers: [] })
        {
            return false;
        }

        if (TableRecords.Position(settings.Columns[0]) is not null)
        {
            // A plain common log is not one: the commas of its agents would pass for delimiters.
            return found.Layout != KnownLayouts.Common || found.Sample.Wrappers.Count > 0 || sample.Lines[0][0] == '"';
        }

        return found.Kind != LineKind.W3c && !found.FitsFirstLine && TableDetector.HasHeaderNaming(sample, settings.Columns[0]);
    }

    /// <summary>With no column chosen, only a plain list can be read.</summary>
    private static ListRecords OpenList(InputFile file, TextSample sample, InputSettings settings)
    {
        var table = TableDetector.Suspect(sample, file.Name);
        if (table?.Header is null && sample.Mostly(line => LineStructure.IsStructured(line)))
        {
            var names = file.Names;
            string columns = table is { Width: > 1 } ? $" {table.DescribeColumns()}" : "";
            throw file.Refuse(
                "has lines with a time, a request or key=value pairs, in no known layout. " +
                $"If it is a log, give its layout with {names.LogFormat}. " +
                $"If it is a table, choose with {names.Column}.{columns} " +
                $"Only if each whole line is one user, give {names.Format} lines.");
        }

        if (table is not null)
        {
            throw TableRecords.NoColumn(file, table);
        }

        return new ListRecords(file.Text, isGuessed: settings.Format == InputFormat.Auto);
    }

    // With no line to go by, skipping the first would leave the format a guess.
    private static void RequireSample(InputFile file, TextSample sample)
    {
        if (sample.Lines.Count > 0)
        {
            return;
        }

        if (Padding.Trim(file.Head).Length < InputLimits.RecordBytes / 2)
        {
            throw file.Refuse(
                $"starts with so many blank lines that its format cannot be seen. " +
                $"Remove them, or give {file.Names.Format} lines.");
        }

        throw file.Fatal(1 + file.Head.Count((byte)'\n'), RecordFault.RecordTooLong);
    }

    // The lines of such a document would otherwise be counted as users.
    private static void RequireNoMarkup(InputFile file)
    {
        var head = Padding.Trim(file.Head);
        if (head.StartsWith("<?xml"u8) || head.StartsWith("<!"u8) || head.StartsWith("<html"u8))
        {
            throw file.Refuse("is XML or HTML. Export its data as CSV.");
        }

        if (head.StartsWith("```"u8))
        {
            throw file.Refuse("starts with a Markdown code fence. Remove the lines of backticks.");
        }
    }
}
