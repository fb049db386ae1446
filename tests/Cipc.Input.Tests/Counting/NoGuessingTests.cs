namespace Cipc.Input.Tests;

/// <summary>Input that could be miscounted is refused or noted, and what the message suggests gives the right count.</summary>
public sealed class NoGuessingTests
{
    [Theory]
    [InlineData("", WindowSize.None, "ann\n", "a plain list: the identifier is the whole line, and no time is needed")]
    [InlineData("", WindowSize.Day, "ann\n", "a plain list: the identifier is the whole line, and every record is dated now")]
    [InlineData("--column 2 --time-column t", WindowSize.Day, "t;user\n2026-03-01;ann\n",
        "a table with semicolons between its cells: the identifier is column 2, and the time is t")]
    [InlineData("--column a --column b --at 2026-03-01", WindowSize.Day, "{\"a\":1,\"b\":2}",
        "JSON Lines: the identifier is a + b, and the time is that of --at")]
    public void A_run_says_in_one_line_what_it_understood(string flags, WindowSize windows, string text, string expected)
    {
        var run = new InputRun(flags, windows);

        run.Read(text);

        Assert.Equal([$"Reading standard input as {expected}."], run.Descriptions);
    }

    [Theory]
    [InlineData("[2026-03-01T10:00:00.310Z] \"POST /api HTTP/2\" 204 - 154 \"secret\"")]
    [InlineData("Mar  1 10:00:00 host sshd[12]: Accepted publickey for secret")]
    [InlineData("I0301 10:00:00.123456 1 main.go:12] secret signed in")]
    [InlineData("secret GET /a")]
    [InlineData("1772359200 secret")]
    [InlineData("2026-03-01T10:00:00Z/secret")]
    [InlineData("user=secret&page=2")]
    [InlineData("signed in user=secret")]
    public void Lines_with_structure_are_counted_whole_only_on_request(string line)
    {
        string refusal = new InputRun("--skip-bad").Refusal($"{line}\n{line}\n");

        Assert.Matches("--log-format.*--column.*--format lines", refusal);
        Assert.DoesNotContain("secret", refusal);
        Assert.Equal(InputRun.Users(line), new InputRun("--format lines").Bitmap(line));
    }

    [Theory]
    [InlineData("00:11:22:33:44:55")]
    [InlineData("2001:db8::10:20:30")]
    [InlineData("2001:db8::1:80")]
    [InlineData("dXNlcg==")]
    [InlineData("uid=42")]
    [InlineData("tenant:42")]
    [InlineData("1772359200")]
    [InlineData("https://example.com/users/42?x=1")]
    public void Identifiers_that_only_resemble_structure_are_a_plain_list(string line) =>
        Assert.Equal(InputRun.Users(line), new InputRun().Bitmap($"{line}\n{line}\n"));

    [Fact]
    public void A_log_far_down_a_list_is_not_counted_whole()
    {
        string text = string.Join('\n', [.. TestUsers.Names(0, 5000), "192.0.2.1 - - [01/Mar/2026:10:00:00 +0000] \"GET /\""]);

        Assert.Contains("line 5001: the file starts as a plain list", new InputRun().Refusal(text));
    }

    [Fact]
    public void A_field_that_holds_a_log_s_lines_is_not_an_identifier() => Assert.Contains(
        "whole lines of a log in log", new InputRun("--column log").Refusal(Samples.Bytes("logs/docker-json-file.jsonl")));

    [Theory]
    [InlineData("192.0.2.1:50000", "192.0.2.1")]
    [InlineData("[2001:db8::1]:443", "2001:db8::1")]
    [InlineData("2001:db8::1:50000", "2001:db8::1")]
    [InlineData("2001:db8:1:2:3:4:5:6:443", "2001:db8:1:2:3:4:5:6")]
    [InlineData("192.0.2.1,203.0.113.5:80", "192.0.2.1")]
    [InlineData("2001:db8::1, 203.0.113.5, 10.0.0.1", "2001:db8::1")]
    public void A_port_or_a_chain_needs_a_kind_wherever_it_stands(string identifier, string address)
    {
        string list = string.Concat(Enumerable.Repeat($"{address}\n", 3000)) + identifier;

        Assert.Matches("line 3001: .*--kind ip .*--kind text", new InputRun("--skip-bad").Refusal(list));
        Assert.Contains("--kind ip", new InputRun("--column a").Refusal($"{{\"a\":\"{identifier}\"}}"));
        Assert.Equal(InputRun.Users(address), new InputRun("--kind ip").Bitmap(list));
        Assert.Equal(InputRun.Users(address, identifier), new InputRun("--kind text").Bitmap(list));
    }

    [Theory]
    [InlineData("--column 1 --no-header", "ann,1772359200\n", "--time-column 2")]
    [InlineData("--column 2 --no-header", "1772359200123 ann\n", "--time-column 1")]
    [InlineData("--column 3 --no-header", "2026-03-01 10:00:00 ann\n", "--time-column 1 --time-column 2")]
    [InlineData("--column user", "user,day,hour\nann,2026-03-01,10:00\n", "--time-column day --time-column hour")]
    [InlineData("--column user", "user,eventtimeutc\nann,1772359200000000\n", "--time-column eventtimeutc")]
    [InlineData("--column user", "{\"user\":\"ann\",\"ts\":1.7723592e+09}", "--time-column ts")]
    [InlineData("--column user", "{\"user\":\"ann\",\"x\":\"2026\\/03\\/01 10:00\"}", "--time-column x")]
    [InlineData("--column user", "2026-03-01T10:00:00Z stdout F {\"user\":\"ann\"}", "--time-column wrapper.time")]
    public void A_time_is_never_ignored_and_the_suggested_flags_read_it(string flags, string text, string suggestion)
    {
        Assert.Contains($"with {suggestion},", new InputRun(flags, WindowSize.Hour).Refusal(text));
        var run = new InputRun($"{flags} {suggestion}", WindowSize.Hour);
        Assert.Equal([InputRun.Window("2026-03-01T10:00Z", "ann")], run.Read(text).Bitmaps);
    }

    [Fact]
    public void A_date_without_the_time_of_day_beside_it_does_for_days_but_not_for_hours()
    {
        const string flags = "--column user --time-column date";
        byte[] table = Samples.Bytes("logs/date-and-time-columns.csv");

        Assert.Single(new InputRun(flags, WindowSize.Day).Read(table).Bitmaps);
        Assert.Contains("Add --time-column time", new InputRun(flags, WindowSize.Hour).Refusal(table));
    }

    [Fact]
    public void A_duration_is_no_time() =>
        Assert.Null(new InputRun("--column user", WindowSize.Hour).Read("user,duration\nann,00:03:12\n").Bitmaps[0].At);

    [Theory]
    [InlineData(3, 30, true)]
    [InlineData(3, 3, false)]
    [InlineData(500, 1000, false)]
    public void A_note_names_the_forwarded_field_when_few_addresses_send_nearly_all(int proxies, int oneDirectIn, bool isNoted)
    {
        var lines = Enumerable.Range(0, 3000).Select(i =>
        {
            string visitor = $"198.18.{i / 250}.{i % 250}";
            string proxy = $"10.0.{i % proxies / 250}.{i % proxies % 250}";
            bool isDirect = i % oneDirectIn == 0;
            string forwarded = (isDirect ? "-" : visitor);
            return $"{(isDirect ? visitor : proxy)} - - [01/Mar/2026:10:00:00 +0000] \"GET /\" 200 1 \"-\" \"a\" \"{forwarded}\"";
        });
        var run = new InputRun();

        run.Read(string.Join('\n', lines));

        Assert.Equal(isNoted, run.Error.Contains("--column forwarded", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("--kind ip", "ann\n\nbo\n")]
    [InlineData("--format log", "ann\nbo\n")]
    [InlineData("--format jsonl --column id", "ann\nbo\n")]
    public void A_run_that_skips_every_record_as_bad_fails(string flags, string text) =>
        Assert.StartsWith("No record could be counted", new InputRun($"{flags} --skip-bad").Refusal(text));

    [Fact]
    public void Skipping_is_not_suggested_where_it_would_lose_good_records() =>
        Assert.DoesNotContain(
            "--skip-bad", new InputRun("--column id --time-column t", WindowSize.Day).Refusal("id,t\n1,01/02/2026\n"));

    [Theory]
    [InlineData("alice,login,email\nbob,signup,phone\ncarol,logout,sms\n")]
    [InlineData("{\"alice\":3,\"bob\":5,\"total\":8}\n")]
    [InlineData("{\"event\":\"a\",\"data\":{\"alice\":3,\"bob\":5,\"total\":8}}\n")]
    public void A_name_that_may_be_a_user_is_not_listed_in_an_error(string text) =>
        Assert.DoesNotContain("alice", new InputRun().Refusal(text));

    [Fact]
    public void A_first_row_that_may_be_data_is_taken_for_a_header_with_a_note()
    {
        var run = new InputRun("--column 1");

        Assert.Equal(InputRun.Users("bob", "carol"), run.Bitmap("alice,login,email\nbob,signup,phone\ncarol,logout,sms\n"));
        Assert.Contains("line 1: this is taken for a header. If it is data, give --no-header", run.Error);
    }
}
