using System.Text.RegularExpressions;

namespace Cipc.Input;

/// <summary>Something that another program puts around each line of a log. All but Docker's JSON are prefixes.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Prefix">Matches the prefix, or null for Docker's JSON.</param>
/// <param name="HasTime">Whether it says when the line was written.</param>
internal sealed partial record LineWrapper(string Name, Regex? Prefix, bool HasTime)
{
    private const string IsoTime = @"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d:?\d\d)?";
    private const string SyslogTime = @"[A-Z][a-z]{2} [ \d]?\d \d\d:\d\d:\d\d(?:\.\d+)?";
    private const string Tag = @"[\w./-]+(?:\[[\w.-]+\])?: ";

    // RFC 5424, with its structured data.
    private const string NewSyslog = @"<\d{1,3}>1 \S+ \S+ \S+ \S+ \S+ (?:-|(?:\[(?:[^\]\\]|\\.)*\])+) ";

    // RFC 3164, as syslog daemons and journalctl write it. The host may be missing.
    private const string OldSyslog = @"(?:<\d{1,3}>)?" + $@"(?:{SyslogTime}|{IsoTime}) (?:\S+ )??{Tag}";

    /// <summary>The json-file log driver: <c>{"log":"...\n","stream":"stdout","time":"..."}</c>.</summary>
    public static LineWrapper Docker { get; } = new("Docker's JSON", Prefix: null, HasTime: true);

    /// <summary>All but Docker's JSON. The more specific come first.</summary>
    public static IReadOnlyList<LineWrapper> Prefixes { get; } =
    [
        new("a CRI log", CriPrefix(), HasTime: true) { MarksParts = true },
        new("syslog", SyslogPrefix(), HasTime: true) { HasDaemonMarks = true },
        new("Compose's output", ComposePrefix(), HasTime: false),
        new("timestamped lines", TimePrefix(), HasTime: true),
        new("grep's output", GrepPrefix(), HasTime: false),
    ];

    /// <summary>
    /// Whether the prefix names a stream, and ends in <c>P</c> for a part of a line, as Kubernetes' runtimes write it.
    /// </summary>
    public bool MarksParts { get; private init; }

    /// <summary>Whether a syslog daemon may have written its own marks into the line.</summary>
    public bool HasDaemonMarks { get; private init; }

    /// <summary>Finds the time in a prefix.</summary>
    [GeneratedRegex($"{IsoTime}|{SyslogTime}")]
    public static partial Regex Time();

    [GeneratedRegex($"^{IsoTime} std(?:out|err) [FP](?: |$)")]
    private static partial Regex CriPrefix();

    // The last is what a program sends before a daemon has added anything.
    [GeneratedRegex($@"^(?:{NewSyslog}|{OldSyslog}|[\w./-]+\[\d+\]: )")]
    private static partial Regex SyslogPrefix();

    // Compose colours the name when it believes that it writes to a terminal.
    [GeneratedRegex(@"^(?:\x1B\[[\d;]*m)?[\w.@-]+ +\|(?: ?\x1B\[0m ?| )")]
    private static partial Regex ComposePrefix();

    // What --timestamps adds in Docker and kubectl, and what many loggers start with.
    [GeneratedRegex($"^{IsoTime} ")]
    private static partial Regex TimePrefix();

    // A file's name or a line's number. Both together are this wrapper twice.
    [GeneratedRegex("""^(?:[A-Za-z]:\\)?[^\s:"{\[]+:""")]
    private static partial Regex GrepPrefix();
}
