using System.Text;
using System.Text.RegularExpressions;

namespace Cipc.Input;

/// <summary>
/// Turns a log format, as it stands in an nginx or Apache configuration, into the notation of <see cref="LogPattern"/>.
/// </summary>
internal static partial class ServerFormats
{
    /// <exception cref="CipcException">An Apache directive is not known.</exception>
    public static string ToNginxNotation(string text)
    {
        string format = Unescape(WithoutDirective(text.Trim()));
        if (!NginxVariable().IsMatch(format))
        {
            format = ApacheTime().Replace(format, time => FormattedTime(time.Value));
            format = ApacheDirective().Replace(format, Translate);
        }

        // These pairs have nothing between them, so each is one value.
        format = UrlAndQuery().Replace(format, "$${request_uri}");
        return format.Replace("${remote_addr}:${remote_port}", "$remote_addr:$remote_port", StringComparison.Ordinal);
    }

    // nginx joins the quoted pieces of a directive. Apache has one, and then a nickname.
    private static string WithoutDirective(string text)
    {
        var directive = Directive().Match(text);
        if (!directive.Success)
        {
            return text;
        }

        return string.Concat(directive.Groups["piece"].Captures.Select(piece => piece.Value[1..^1]));
    }

    private static string Unescape(string format) =>
        Escape().Replace(format, escape => escape.Value switch { @"\t" => "\t", @"\n" => "", var other => other[1..] });

    private static string FormattedTime(string directives)
    {
        var written = new StringBuilder(directives).Replace("%c", "a b e T Y").Replace("%r", "T p").ToString();
        return $"${{time_formatted {written.Count(character => character == ' ')}}}";
    }

    private static string Translate(Match directive)
    {
        string argument = directive.Groups["argument"].Value.ToLowerInvariant();
        string name = NotInName().Replace(argument, "_");
        string letter = directive.Groups["letter"].Value;
        return letter switch
        {
            "%" => "%",
            "t" => "[${time_local}]",
            _ => $"${{{VariableOf(letter, name)}}}",
        };
    }

    private static string VariableOf(string letter, string name) => letter switch
    {
        "a" or "h" => name == "c" ? "realip_remote_addr" : "remote_addr",
        "A" => "server_addr",
        "b" or "B" => "body_bytes_sent",
        "C" => $"cookie_{name}",
        "D" or "T" => "request_time",
        "e" or "n" or "x" or "c" when name.Length > 0 => name,
        "f" => "request_filename",
        "H" => "server_protocol",
        "i" => $"http_{name}",
        "I" => "request_length",
        "k" => "connection_requests",
        "l" => "ident",
        "L" => "request_id",
        "m" => "request_method",
        "o" => $"sent_http_{name}",
        "O" => "bytes_sent",
        "p" => name == "remote" ? "remote_port" : "server_port",
        "P" => "pid",
        "q" => "args",
        "r" => "request",
        "R" => "handler",
        "s" => "status",
        "S" => "bytes_transferred",
        "u" => "remote_user",
        "U" => "uri",
        "v" or "V" => "host",
        "X" => "connection_status",
        "^ti" or "^to" => $"trailer_{name}",
        "^FB" => "first_byte_time",
        _ => throw Refusal.Invalid(
            $"%{letter} is not one of Apache's log directives. Write %l for a value that does not matter."),
    };

    [GeneratedRegex("""
        ^(?:log_format\s+\S+\s+(?:escape=\w+\s+)?(?:(?<piece>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\s*)+;?
        | (?:(?<piece>'(?:[^'\\]|\\.)*')\s*)+;?
        | (?i:LogFormat|CustomLog\s+\S+)\s+(?<piece>"(?:[^"\\]|\\.)*")(?:\s.*)?
        | (?<piece>"(?:[^"\\]|\\.)*\s(?:[^"\\]|\\.)*")(?:\s+\w+)?;?)$
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.Singleline)]
    private static partial Regex Directive();

    [GeneratedRegex("""\\["'\\tn]""")]
    private static partial Regex Escape();

    [GeneratedRegex(@"\$\{?[A-Za-z_]")]
    private static partial Regex NginxVariable();

    // One time may be built from several directives, as in %{%d/%b/%Y %T}t.%{msec_frac}t %{%z}t.
    [GeneratedRegex(@"%\{[^}]+\}t(?:[ .,:T]?%\{(?:[^}]*%[^}]*|[mu]sec_frac)\}t)*")]
    private static partial Regex ApacheTime();

    [GeneratedRegex(@"%[<>!\d,]*(?:\{(?<argument>[^}]*)\})?[<>]?(?<letter>\^\w\w|[A-Za-z%])")]
    private static partial Regex ApacheDirective();

    [GeneratedRegex(@"\$\{uri\}\$\{args\}|\$uri\$is_args\$(?:args|query_string)|(?<=\$scheme://)\$(?:http_)?host\$request_uri")]
    private static partial Regex UrlAndQuery();

    [GeneratedRegex(@"\W")]
    private static partial Regex NotInName();
}
