using System.Globalization;
using System.Net;
using System.Text.Json;
using CsCheck;

namespace Cipc.Input.Tests;

/// <summary>Each known layout, in each wrapper, with generated visits.</summary>
public sealed class LogLayoutTests
{
    private const string Request = "\"GET PATH?token=secret HTTP/1.1\"";
    private const string ProxyRequest = "\"GET https://example.com:443PATH?token=secret HTTP/1.1\"";
    private const string Combined =
        $"[CLF +0000] {Request} STATUS 12 \"https://example.org/?q=secret\" \"Mozilla/5.0 (X11; \\\"a\\\")\"";

    private static readonly Layout[] Layouts =
    [
        new("a common log", $"CLIENT - ann lee [CLF +0000] {Request} STATUS -"),
        new("a combined log", $"CLIENT - - {Combined}"),
        new("a combined log", $"example.com:443 CLIENT - - {Combined} 0.003"),
        new("a combined log", $"CLIENT, 198.51.100.7, 10.0.0.1 - - {Combined}"),
        new("a combined log", $"CLIENT - [CLIENT] - - {Combined}"),
        new("an S3 access log", $"79a5 bucket [CLF +0000] CLIENT arn:aws:iam::1:user/a 3E57 REST.GET.OBJECT k " +
            $"{Request} STATUS - 1 - 7 - - \"a b\" -"),
        new("an Application Load Balancer log",
            $"h2 ISO.186641Z app/lb/50dc CLIENT:PORT - -1 -1 -1 STATUS - 34 366 {ProxyRequest} \"a\" - -"),
        new("a Classic Load Balancer log",
            $"ISO.945958Z lb CLIENT:PORT 10.0.0.1:80 0.1 0.1 0.1 STATUS 200 0 29 {ProxyRequest} \"a\" - -"),
        new("an HAProxy log",
            $"CLIENT:PORT [CLF.655] in~ be/<NOSRV> -1/0/3/6/+9 STATUS +27 - - ---- 1/1/1/1/0 0/0 {{a b|c}} {{}} {Request}"),
        new("a Squid log",
            "UNIX.123     87 CLIENT TCP_MISS/STATUS 1830 GET http://example.comPATH? - HIER_DIRECT/198.51.100.7 text/html"),
        new("a W3C extended log", "DATE CLOCK 10.0.0.1 PATH token=secret CLIENT STATUS",
            "#Fields: date time s-ip cs-uri-stem cs-uri-query c-ip sc-status"),
        new("a W3C extended log", "DATE\tCLOCK\tLHR3\tCLIENT\tPATH\tSTATUS\t-",
            "#Fields: date time x-edge-location c-ip cs-uri-stem sc-status cs(Referer)"),
    ];

    private static readonly (string Name, Func<string, string> Wrap)[] Wrappers =
    [
        ("", line => line),
        (" in syslog", line => $"Mar  1 10:00:00 10.0.0.9 web[12]: {line}"),
        (" in syslog", line => $"<134>Mar 11 10:00:00 web: {line}"),
        (" in syslog", line => $"2026-03-01T10:00:00.123456+01:00 2001:db8::9 docker/3f2a[7]: {line}"),
        (" in syslog", line => $"<134>1 2026-03-01T10:00:00Z 10.0.0.9 web 12 - [meta a=\"b \\] c\"] {line}"),
        (" in Docker's JSON", line =>
            JsonSerializer.Serialize(new { log = line + "\n", stream = "stdout", time = "2026-03-01T10:00:00Z" })),
        (" in a CRI log", line => $"2026-03-01T10:00:00.1Z stdout P {line[..9]}\n2026-03-01T10:00:00.2Z stdout F {line[9..]}"),
        (" in Compose's output", line => $"web-1  | {line}"),
        (" in Compose's output", line => $"\u001B[36mweb_1  |\u001B[0m {line}"),
        (" in timestamped lines in Compose's output", line => $"web-1  | 2026-03-01T10:00:00.123456789Z {line}"),
        (" in grep's output", line => $"logs/access.log.1:{line}"),
        (" in grep's output in grep's output", line => $"access.log:12:{line}"),
        (" in syslog in grep's output", line => $"syslog.1:Mar  1 10:00:00 host web: {line}"),
    ];

    private static readonly Gen<Visit> AnyVisit = Gen.Select(
        Any.Of(4, 4, 4, 4, 16).SelectMany(length => Any.Of<byte>(0, 1, 200).Array[length]),
        Gen.Int[1024, 65535],
        Gen.Long[1_772_000_000, 1_772_400_000],
        Any.Of("/", "/blog", "/blog/a%20b", "/docs"),
        Any.Of(200, 404),
        (address, port, seconds, path, status) =>
            new Visit($"{new IPAddress(address)}", port, DateTimeOffset.FromUnixTimeSeconds(seconds), path, status));

    public static TheoryData<int> LayoutNumbers => [.. Enumerable.Range(0, Layouts.Length)];

    [Theory]
    [MemberData(nameof(LayoutNumbers))]
    public void A_layout_gives_its_clients_days_paths_and_statuses_in_any_wrapper(int number)
    {
        var layout = Layouts[number];
        foreach (var (wrapperName, wrap) in Wrappers)
        {
            Property.Check(AnyVisit.Array[20, 40], cases: 2, visits =>
            {
                var lines = visits.Select(layout.Write).Prepend(layout.Header).OfType<string>().Select(wrap);
                var run = new InputRun("--where status!=404 --where path=/ --where path^=/blog/", WindowSize.Day);

                var result = run.Read(string.Join("\r\n", lines));

                var expected = visits.Where(visit => visit is { Status: 200, Path: "/" or "/blog/a%20b" })
                    .GroupBy(visit => visit.At.UtcDateTime.Date, visit => visit.Client)
                    .OrderBy(day => day.Key)
                    .Select(day => new TimedBitmap(day.Key, InputRun.Users(day)));
                string description = $"Reading standard input as {layout.Name}{wrapperName}: the identifier is client";
                Assert.StartsWith(description, run.Descriptions[0]);
                Assert.Equal(expected, result.Bitmaps);
                Assert.Equal(visits.Length, result.Tally.Records);
            });
        }
    }

    [Theory]
    [InlineData("tls 2.0 2026-03-01T23:30:00 net/lb/c6e7 g3d4 192.0.2.1:51341 10.0.0.1:443 5 2 98 246 -")]
    [InlineData("#Fields: date time c-ip\n2026-03-01 23:30:00 192.0.2.1")]
    public void Where_the_vendor_writes_UTC_without_saying_so_the_zone_of_the_counter_does_not_apply(string log) => Assert.Equal(
        [InputRun.Window("2026-03-02T00:00+01:00", "192.0.2.1")],
        new InputRun("", WindowSize.Day, "Europe/Stockholm").Read(log).Bitmaps);

    [Theory]
    [InlineData("haproxy[1]: 2001:db8::1:4000 [01/Mar/2026:10:00:00.443] fe be/s1 0/0/5007 212 -- 0/0/0/0/3 0/0")]
    [InlineData("haproxy[1]: 2001:db8::1:4000 [01/Mar/2026:10:00:00.380] fe/f1: SSL handshake failure")]
    [InlineData("haproxy[1]: 2001:db8::1:4000 [01/Mar/2026:10:00:00.798] fe fe/<NOSRV> -1/-1/-1/-1/84 -1 0 " +
        "- - CR-- 2/2/2/0/0 0/0 \"\"")]
    [InlineData("[pod/lb/x] 10.0.0.9 2001:db8::1:4000 [01/Mar/2026:10:00:00.1] fe be/s 0/0/0/1/1 200 1 " +
        "- - ---- 1/1/0/0/0 0/0 \"GET /\"")]
    [InlineData("Mar  1 10:00:00 lb haproxy[1]: Connect from 2001:db8::1:4000 to 10.0.3.31:8012 (www/HTTP)")]
    [InlineData("2026-03-01T10:00:00.9Z lb [2001:db8::1]:2817 10.0.0.1:80 0.1 0.1 0.1 - - 82 305 \"- - - \" \"-\" - -")]
    [InlineData("[pod/web-5f/nginx] 2001:db8::1 - - [01/Mar/2026:10:00:00 +0000] \"GET / HTTP/1.1\" 200 1")]
    [InlineData("example.com:80 2001:db8::1 10.0.0.9 - - [01/Mar/2026:10:00:00 +0000] \"GET / HTTP/1.1\" 200 1")]
    [InlineData("- 2001:db8::1 - - [01/Mar/2026:10:00:00 +0000] \"\\x16\\x03\" 400 1")]
    [InlineData("2001:db8::1  -  -  [2026-03-01T10:00:00+00:00]  200")]
    public void Less_usual_lines_give_their_client(string line) =>
        Assert.Equal(InputRun.Users("2001:db8::1"), new InputRun().Bitmap(line));

    [Theory]
    [InlineData(2, "host=example.com method=GET referrer=https://example.org/ agent^=Mozilla/5.0")]
    [InlineData(5, "user=arn:aws:iam::1:user/a \"agent=a b\"")]
    [InlineData(6, "host=example.com agent=a")]
    [InlineData(9, "host=example.com method=GET")]
    [InlineData(10, "cs-uri-query=token=secret S-IP=10.0.0.1")]
    public void The_other_fields_have_their_values(int number, string filters)
    {
        var layout = Layouts[number];
        string log = $"{layout.Header}\n{layout.Write(new Visit("192.0.2.1", 5000, DateTimeOffset.UtcNow, "/", 200))}";
        var each = System.CommandLine.Parsing.CommandLineParser.SplitCommandLine(filters);
        var run = new InputRun
        {
            Arguments = [.. each.SelectMany(filter => new[] { "--where", filter })],
        };

        Assert.Equal(InputRun.Users("192.0.2.1"), run.Bitmap(log));
    }

    [Fact]
    public void The_fields_of_a_W3C_log_may_change_within_it()
    {
        const string log = """
            #Version: 1.0
            #Fields: date time s-ip c-ip
            2026-03-01 10:00:00 10.0.0.1 192.0.2.1
            2026-03-01 11:00:00 10.0.0.1 192.0.2.2
            #Software: restarted
            #Fields: cs(User-Agent) c-ip time date s-ip
            "Mozilla/5.0 (X11)" 192.0.2.1 10:00:00 2026-03-02 10.0.0.1
            - 192.0.2.3 11:00:00 2026-03-02
            """;
        var run = new InputRun("", WindowSize.Day);

        Assert.Equal(Samples.TwoDays("192.0.2.1", "192.0.2.2", "192.0.2.3"), run.Read(log).Bitmaps);
        string withoutClient = $"{log}\n#Fields: date time s-ip\n2026-03-02 10:00:00 10.0.0.1";
        Assert.Contains("line 10: the #Fields: line above", run.Refusal(withoutClient));
        Assert.Contains("line 9: the line ends before", run.Refusal($"{log}\n- 192.0.2.3 11:00:00"));
    }

    [Fact]
    public void A_line_that_Docker_split_is_put_together_and_one_left_unfinished_is_bad()
    {
        string line = $"192.0.2.1 - - [01/Mar/2026:10:00:00 +0000] \"GET /{new string('a', 20_000)} HTTP/1.1\" 200 1\n";
        var chunks = line.Chunk(16 * 1024).Select(part => new { log = new string(part), stream = "stdout" });
        string[] parts = [.. chunks.Select(chunk => JsonSerializer.Serialize(chunk))];
        var run = new InputRun("--where status=200");

        Assert.Equal(1, run.Read(string.Join('\n', parts)).Tally.Counted());
        Assert.Contains("line 3: the file ends in the middle", run.Refusal(string.Join('\n', [.. parts, parts[0]])));
    }

    [Fact]
    public void Other_messages_in_a_container_log_are_bad_records_and_not_users()
    {
        string log = string.Concat(Enumerable.Repeat("web-1  | /docker-entrypoint.sh: Launching\n", 3))
            + "web-1  | 192.0.2.1 - - [01/Mar/2026:10:00:00 +0000] \"GET / HTTP/1.1\" 200 1\n";

        Assert.Matches("line 1: the line does not start like.*--skip-bad", new InputRun().Refusal(log));
        Assert.Equal(InputRun.Users("192.0.2.1"), new InputRun("--skip-bad").Bitmap(log));
    }

    [Theory]
    [InlineData("squid-padded.log", "--column 3 --no-header")]
    [InlineData("alb-client-port.log", "--column 4 --kind ip")]
    [InlineData("s3-access.log", "--column 5 --format aligned")]
    [InlineData("quoted-client.log", "--column 1 --no-header")]
    public void A_log_can_still_be_read_as_a_table_by_column_number(string file, string flags)
    {
        byte[] log = Samples.Bytes($"logs/{file}");

        Assert.Equal(InputRun.Users("192.0.2.1", "192.0.2.2", "192.0.2.3"), new InputRun(flags).Bitmap(log));
        Assert.Contains("has times", new InputRun(flags, WindowSize.Day).Refusal(log));
    }

    [Fact]
    public void The_parts_of_a_line_are_put_together_although_the_other_stream_writes_between_them()
    {
        const string time = "2026-03-01T10:00:00.1Z";
        string start = "level=info user=al".PadLeft(16 * 1024);
        (string Stream, string Text)[] parts =
            [("stdout", "a=1 user=bo\n"), ("stdout", start), ("stderr", "a=1 user=cy\n"), ("stdout", "ice a=1\n")];
        var docker = parts.Select(part => JsonSerializer.Serialize(new { log = part.Text, stream = part.Stream, time }));
        var cri = parts.Select(part => $"{time} {part.Stream} {(part.Text == start ? 'P' : 'F')} {part.Text.Trim()}");

        Assert.All([docker, cri], lines =>
            Assert.Equal(InputRun.Users("alice", "bo", "cy"), new InputRun("--column user").Bitmap(string.Join('\n', lines))));
    }

    [Fact]
    public void What_rsyslog_adds_to_a_message_is_not_part_of_it()
    {
        const string log =
            "Mar  1 10:00:00 h app[1]: event=login user=ann#015\n" +
            "Mar  1 10:00:05 h app[1]: message repeated 2 times: [ event=login user=bo]  \n";

        Assert.Equal(InputRun.Users("ann", "bo"), new InputRun("--column user").Bitmap(log));
    }

    [Fact]
    public void Apaches_empty_user_is_nobody()
    {
        const string rest = "[01/Mar/2026:10:00:00 +0000] \"GET / HTTP/1.1\" 200 5\n";

        Assert.Equal(InputRun.Users("ann"), new InputRun("--column user").Bitmap($"::1 - ann {rest}::1 - \"\" {rest}"));
    }

    private sealed record Visit(string Client, int Port, DateTimeOffset At, string Path, int Status);

    private sealed record Layout(string Name, string Template, string? Header = null)
    {
        public string Write(Visit visit) => new System.Text.StringBuilder(Template)
            .Replace("CLIENT", visit.Client)
            .Replace("PORT", $"{visit.Port}")
            .Replace("PATH", visit.Path)
            .Replace("STATUS", $"{visit.Status}")
            .Replace("UNIX", $"{visit.At.ToUnixTimeSeconds()}")
            .Replace("CLF", visit.At.ToString("dd/MMM/yyyy:HH:mm:ss", CultureInfo.InvariantCulture))
            .Replace("ISO", visit.At.ToString("s", CultureInfo.InvariantCulture))
            .Replace("DATE", visit.At.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture))
            .Replace("CLOCK", visit.At.ToString("HH:mm:ss", CultureInfo.InvariantCulture))
            .ToString();
    }
}
