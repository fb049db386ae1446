namespace Cipc.Input;

/// <summary>The formats whose every line is a record with fields.</summary>
internal enum LineKind
{
    Json,
    W3c,
    Log,
    Logfmt,
}

/// <summary>One way of reading a sample's lines, and how well they bear it out.</summary>
/// <param name="Kind">The format.</param>
/// <param name="Sample">The lines, without the wrappers that this reading takes off.</param>
/// <param name="Layout">The layout of a <see cref="LineKind.Log"/>.</param>
internal sealed record LineFormat(LineKind Kind, LineSample Sample, LogLayout? Layout = null)
{
    /// <summary>How many lines fit from their start.</summary>
    public int Exact { get; init; }

    /// <summary>How many fit only in part, or after a prefix that is not known.</summary>
    public int Loose { get; init; }

    public bool FitsFirstLine { get; init; }
}

/// <summary>Finds the format of a file's lines, and the wrappers that must come off first.</summary>
internal sealed class LineFormatDetector(InputSettings settings)
{
    // As in grep's file and line number around a container's log.
    private const int MaxWrappers = 3;

    // A container's log starts with a screenful of other messages, so one line in five is enough. The others are bad records.
    private const int LinesPerFit = 5;

    private readonly Range[] _values = new Range[LogPattern.MaxTokens];

    private enum Fit
    {
        None,
        Loose,
        Exact,
    }

    /// <summary>Returns null if the lines are in none of the formats, unless the settings insist on one.</summary>
    public LineFormat? Find(TextSample text)
    {
        var outermost = new LineSample([], text.Lines, []);

        // Most lists end here, before any pattern is built.
        bool mayHaveFields = text.Bytes.AsSpan().ContainsAny(" {="u8) || settings.LogFormat is not null;
        var found = mayHaveFields && text.Lines.Count > 0 ? Search(outermost) : null;
        return found ?? settings switch
        {
            { LogFormat: not null } => null,
            { Format: InputFormat.Json or InputFormat.Jsonl } => new LineFormat(LineKind.Json, outermost),
            { Format: InputFormat.Logfmt } => new LineFormat(LineKind.Logfmt, outermost),
            { Format: InputFormat.Log } => new LineFormat(LineKind.Log, outermost, KnownLayouts.Common),
            _ => null,
        };
    }

    /// <summary>A sentence that says where the first line parts from the user's layout.</summary>
    public static string DescribeMisfit(LogLayout layout, TextSample text)
    {
        var pattern = layout.Patterns[0];
        int whole = pattern.Match(text.Lines[0], pattern.HeadLength, new Range[LogPattern.MaxTokens]).Whole;
        return whole switch
        {
            0 => "The first line differs from its start.",
            _ when whole < pattern.HeadLength => $"The first line differs after ${pattern.Tokens[whole - 1].Variable}.",
            _ => "The first line has no address or no time where the format says.",
        };
    }

    // A GUID in braces starts with a digit or letter, and an object with a quote.
    private static Fit FitOfJson(byte[] line) =>
        line is [(byte)'{', ..] && Padding.Trim(line.AsSpan(1)) is [(byte)'"' or (byte)'}', ..] ? Fit.Exact : Fit.None;

    private static LineFormat Judge(LineFormat format, Func<byte[], Fit> fitOf)
    {
        var fits = format.Sample.Lines.Select(fitOf).ToList();
        return format with
        {
            Exact = fits.Count(fit => fit == Fit.Exact),
            Loose = fits.Count(fit => fit == Fit.Loose),
            FitsFirstLine = fits[0] != Fit.None,
        };
    }

    private static int Score(LineFormat? format) => format is null ? 0 : (2 * format.Exact) + format.Loose;

    // Tries the fewest wrappers first, and stops at a format that most lines fit exactly.
    private LineFormat? Search(LineSample outermost)
    {
        LineFormat? best = null;
        var pending = new Queue<LineSample>([outermost]);
        while (pending.TryDequeue(out var sample))
        {
            // Docker's lines are good JSON too, so what is inside them goes first.
            if (UnwrapDocker(sample) is { } contained && Search(contained) is { } inside)
            {
                return inside;
            }

            foreach (var format in Readings(sample))
            {
                if (2 * format.Exact >= sample.Lines.Count)
                {
                    return format;
                }

                // Of two that are equally good, one that takes a time off keeps that time as a field.
                bool isPossible = format.FitsFirstLine || LinesPerFit * (format.Exact + format.Loose) >= sample.Lines.Count;
                bool keepsTime = Score(format) == Score(best) && sample.Times.Count > 0 && best?.Sample.Times.Count == 0;
                if (isPossible && (Score(format) > Score(best) || keepsTime))
                {
                    best = format;
                }
            }

            foreach (var wrapper in LineWrapper.Prefixes)
            {
                if (sample.Wrappers.Count < MaxWrappers && sample.Unwrap(wrapper) is { } inner)
                {
                    pending.Enqueue(inner);
                }
            }
        }

        return best;
    }

    // A user who names one of Docker's own keys means the JSON itself.
    private LineSample? UnwrapDocker(LineSample sample)
    {
        bool hasStream = sample.Lines.Any(line => line.AsSpan().IndexOf("\"stream\""u8) >= 0);
        if (!hasStream || sample.Wrappers.Contains(LineWrapper.Docker))
        {
            return null;
        }

        return settings.Columns.Any(new JsonSample(sample.Lines).HasPath) ? null : sample.Unwrap(LineWrapper.Docker);
    }

    private IEnumerable<LineFormat> Readings(LineSample sample)
    {
        if (settings.LogFormat is { } own)
        {
            yield return Judge(new LineFormat(LineKind.Log, sample, own), line => FitOfLog(own, line));
            yield break;
        }

        if (settings.Format is InputFormat.Auto or InputFormat.Json or InputFormat.Jsonl)
        {
            yield return Judge(new LineFormat(LineKind.Json, sample), FitOfJson);
        }

        if (settings.Format is InputFormat.Auto or InputFormat.Log)
        {
            if (sample.Lines.Any(line => W3cRecords.IsFieldsLine(line)))
            {
                yield return new LineFormat(LineKind.W3c, sample) { Exact = sample.Lines.Count };
            }

            // Every layout has a colon or a slash, and a list of names need not wait for the patterns to be built.
            bool mayBeLog = sample.Lines.Any(line => line.AsSpan().ContainsAny((byte)':', (byte)'/'));
            foreach (var layout in mayBeLog ? KnownLayouts.All : [])
            {
                yield return Judge(new LineFormat(LineKind.Log, sample, layout), line => FitOfLog(layout, line));
            }
        }

        if (settings.Format is InputFormat.Auto or InputFormat.Logfmt)
        {
            yield return Judge(new LineFormat(LineKind.Logfmt, sample), FitOfLogfmt);
        }
    }

    private Fit FitOfLog(LogLayout layout, byte[] line)
    {
        if (layout.PatternOf(line, _values, out var match) is not { } pattern)
        {
            return Fit.None;
        }

        var (client, clientPart) = pattern.Find(WebFields.Client);
        var address = client < 0 ? [] : ValueParts.Cut(line.AsSpan(_values[client]), clientPart);
        bool isClient = AddressText.IsAddress(address) || AddressText.HasBarePort(address) || HostNames.IsName(address);
        if (!address.IsEmpty && !isClient)
        {
            return Fit.None;
        }

        int time = pattern.Find(WebFields.Time).Token;
        if (time >= 0 && !CouldBeLogTime(layout, line, _values[time]))
        {
            return Fit.None;
        }

        bool fitsInPart = layout.IsCustom && match.Whole < pattern.Tokens.Length;
        return fitsInPart || pattern.SkipsPrefix ? Fit.Loose : Fit.Exact;
    }

    private bool CouldBeLogTime(LogLayout layout, ReadOnlySpan<byte> line, Range time)
    {
        if (layout.IsCustom)
        {
            var fault = TimeText.Read(line[time], DateOrder.Unknown, out _);
            return settings.TimeFormat is not null || fault != TimeFaults.Unreadable;
        }

        // A table can have a bracketed time in a cell, but then a delimiter comes before it.
        var before = line[..time.Start];
        return !before.ContainsAny("\t;|"u8) && !before.EndsWith(", ["u8);
    }

    private Fit FitOfLogfmt(byte[] line)
    {
        var first = new LogfmtWords(line);
        bool startsWithPair = first.MoveNext() && first.IsPair;
        var (pairs, others) = LogfmtWords.Count(line);
        bool hasColumn = settings.Columns.Count > 0 && LogfmtWords.HasKey(line, settings.Columns[0]);
        if (!hasColumn && (pairs < 2 || pairs < others))
        {
            return Fit.None;
        }

        return startsWithPair ? Fit.Exact : Fit.Loose;
    }
}
