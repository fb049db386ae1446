using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text;
using Cipc.Input;

namespace Cipc.Cli.Arguments;

/// <summary>The flags of the commands that read identifiers from files.</summary>
internal sealed class InputFlags(bool withTimes)
{
    private readonly Option<string?> _column = Parsed(
        "--column", "NAME", "The column that holds the identifier: its name, its number from 1, or a JSON path such as user.id.",
        ParseColumn);

    private readonly Option<string?> _format = Choice<InputFormat>(
        "--format", "lines, csv, tsv, aligned (with spaces), jsonl or log. The default, auto, detects it.");

    private readonly Option<string?> _delimiter = Parsed(
        "--delimiter", "CHAR", "The character between a table's cells, if not a comma, tab, semicolon or bar.", ParseDelimiter);

    private readonly Option<bool> _noHeader = new("--no-header")
    {
        Description = "The table's first row is data. Give --column a number.",
    };

    private readonly Option<Encoding?> _encoding = Parsed(
        "--encoding", "NAME", "The encoding of files that are not UTF-8 or UTF-16, such as windows-1252.", TextEncodings.Find);

    private readonly Option<string?> _kind = Choice<IdentifierKind>(
        "--kind", "ip, uuid or email: counts all spellings of one as one user. The default is text, and ip for access logs.");

    private readonly Option<bool> _skipBad =
        new("--skip-bad") { Description = "Report bad records and go on, instead of stopping." };

    private readonly Option<string?> _timeColumn = Parsed(
        "--time-column", "NAME", "The column that holds each record's time, for counting by hour or day.", ParseColumn);

    private readonly Option<TimeFormat?> _timeFormat = Parsed(
        "--time-format",
        "FORMAT",
        "How --time-column is written, where that is ambiguous: dmy, mdy, unix, unix-ms, or a pattern " +
        "such as 'dd/MM/yyyy HH:mm'.", TimeFormat.Parse);

    private readonly Option<string?> _at = Parsed(
        "--at", "TIME", "The time of all records, for files without times: 2026-03-29, 2026-03-29T14:00Z or now.", ParseAt);

    public void AddTo(Command command)
    {
        Option[] times = withTimes ? [_timeColumn, _timeFormat, _at] : [];
        Option[] options = [_column, .. times, _format, _delimiter, _noHeader, _encoding, _kind, _skipBad];
        foreach (var option in options)
        {
            command.Options.Add(option);
        }

        command.Validators.Add(result =>
        {
            if (Conflict(result) is { } conflict)
            {
                result.AddError(conflict);
            }
        });
    }

    public InputSettings Bind(ParseResult result) => new()
    {
        Format = EnumText.Parse<InputFormat>(result.GetValue(_format), _format.Name) ?? InputFormat.Auto,
        Column = result.GetValue(_column),
        Delimiter = result.GetValue(_delimiter)?[0],
        NoHeader = result.GetValue(_noHeader),
        Encoding = result.GetValue(_encoding),
        Kind = EnumText.Parse<IdentifierKind>(result.GetValue(_kind), _kind.Name),
        SkipBad = result.GetValue(_skipBad),
        TimeColumn = withTimes ? result.GetValue(_timeColumn) : null,
        TimeFormat = withTimes ? result.GetValue(_timeFormat) : null,
        At = withTimes ? result.GetValue(_at) : null,
    };

    private static Option<T?> Parsed<T>(string name, string helpName, string description, Func<string, T> parse)
        where T : class => new(name)
        {
            HelpName = helpName,
            Description = description,
            CustomParser = result =>
            {
                try
                {
                    return parse(result.Tokens[0].Value);
                }
                catch (CipcException error)
                {
                    result.AddError(
                        error.Message.Contains(name, StringComparison.Ordinal) ? error.Message : $"{name}: {error.Message}");
                    return null;
                }
            },
        };

    // Enum options would also take numbers, and list their values in upper case.
    private static Option<string?> Choice<T>(string name, string description)
        where T : struct, Enum => Parsed(
            name, name.TrimStart('-').ToUpperInvariant(), description, text => EnumText.Of(EnumText.Parse<T>(text, name)!.Value));

    private static string ParseColumn(string text) => text.AsSpan().Trim().ContainsAnyExcept('0')
        ? text.Trim()
        : throw Refusal.Invalid("Give a column's name, or its number. The first column is 1.");

    private static string ParseDelimiter(string text) => text switch
    {
        "tab" or "\\t" => "\t",
        [char mark] when TableDialect.CanDelimit(mark) => text,
        _ => throw Refusal.Invalid(
            "Give 'tab' or one ASCII punctuation mark other than \" and #. For spaces, use --format aligned."),
    };

    private static string ParseAt(string text) =>
        text.Equals(InputSettings.Now, StringComparison.OrdinalIgnoreCase) ? InputSettings.Now
        : TimeText.Read(Encoding.UTF8.GetBytes(text.Trim()), DateOrder.Unknown, out _) is null ? text.Trim()
        : throw Refusal.Invalid("Write a day as 2026-03-29, an instant as 2026-03-29T14:00:00Z, or 'now'.");

    private string? Conflict(CommandResult result)
    {
        bool Has(Option option) => result.GetResult(option) is { Implicit: false };
        string? format = result.GetResult(_format)?.Tokens is [var token] ? token.Value.ToLowerInvariant() : null;
        return Has(_at) && Has(_timeColumn) ? "--at and --time-column both say when the records happened. Give one of them."
            : Has(_timeFormat) && !Has(_timeColumn) ? "--time-format describes --time-column. Give that too."
            : format is "lines" or "log" && (Has(_column) || Has(_timeColumn))
                ? $"--format {format} has no columns to choose from."
            : format is not (null or "auto" or "csv") && Has(_delimiter) ? $"--delimiter goes with --format csv, not {format}."
            : null;
    }
}
