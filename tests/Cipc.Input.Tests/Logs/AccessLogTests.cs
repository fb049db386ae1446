using System.Globalization;
using System.Net;
using CsCheck;

namespace Cipc.Input.Tests;

public sealed class AccessLogTests
{
    private const string Rest = " [17/May/2015:23:05:03 -0200] \"GET / HTTP/1.1\" 200 1 \"-\" \"Mozilla/5.0 (X11; Linux)\"\n";

    [Theory]
    [InlineData("192.0.2.1 - -", "192.0.2.1")]
    [InlineData("192.0.2.1 - Ann Lee", "192.0.2.1")]
    [InlineData("192.0.2.1 ident Ann Lee", "192.0.2.1")]
    [InlineData("192.0.2.1:50312 - -", "192.0.2.1")]
    [InlineData("192.0.2.1", "192.0.2.1")]
    [InlineData("::ffff:192.0.2.1 - -", "192.0.2.1")]
    [InlineData("[2001:DB8:0::1]:443 - -", "2001:db8::1")]
    [InlineData("192.0.2.1, 198.51.100.7 - -", "192.0.2.1")]
    [InlineData("www.example.com:443 192.0.2.1 - -", "192.0.2.1")]
    [InlineData("www.example.com 192.0.2.1 - ann", "192.0.2.1")]
    [InlineData("198.51.100.7:80 192.0.2.1 - -", "192.0.2.1")]
    [InlineData("May 17 23:05:03 web nginx: 192.0.2.1 - -", "192.0.2.1")]
    [InlineData("Dial-7.Example.NET - -", "dial-7.example.net")]
    [InlineData("www.example.com:80 dial-7.example.net - -", "dial-7.example.net")]
    public void The_client_is_found_and_lands_on_the_day_of_its_offset(string start, string client) =>
        Assert.Equal([InputRun.Window("2015-05-18T00:00Z", client)], new InputRun("", WindowSize.Day).Read(start + Rest).Bitmaps);

    [Fact]
    public void A_line_counts_if_it_is_cut_after_its_time_and_is_bad_if_before()
    {
        string whole = "192.0.2.1 - -" + Rest;
        for (int length = 1; length < whole.Length; length++)
        {
            var result = new InputRun("--skip-bad").Read(whole + whole[..length]);

            Assert.Equal((2, length > whole.IndexOf(']') ? 0 : 1), (result.Tally.Records, result.Tally.SkippedBad));
        }
    }

    [Fact]
    public void A_line_with_no_client_is_skipped_as_empty() =>
        Assert.Equal(2, new InputRun().Read($"- - -{Rest}unix: - -{Rest}").Tally.SkippedEmpty);

    [Theory]
    [InlineData("192.0.2.300")]
    [InlineData("0x7f.1")]
    [InlineData("42")]
    public void A_broken_address_is_not_taken_for_a_host_name(string client) =>
        Assert.Contains("line 2: the identifier is not an IP", new InputRun().Refusal($"192.0.2.1 - -{Rest}{client} - -{Rest}"));

    [Theory]
    [InlineData("--at 2026-03-29", "Leave out --at")]
    [InlineData("--column ip", "no field that matches --column. Its fields are: client, user, time")]
    public void Flags_that_a_log_would_ignore_are_refused(string flags, string expected) =>
        Assert.Contains(expected, new InputRun(flags, WindowSize.Day).Refusal("192.0.2.1 - -" + Rest));

    [Theory]
    [InlineData("UTC", 0)]
    [InlineData("America/New_York", -240)]
    [InlineData("Asia/Kathmandu", 345)]
    public void Shuffled_lines_are_sorted_into_the_days_of_the_zone(string zone, int offsetMinutes)
    {
        var offset = TimeSpan.FromMinutes(offsetMinutes);
        var client = Any.Of(4, 16).SelectMany(length => Any.Of<byte>(0, 1, 200).Array[length]);
        var anyVisit = Gen.Select(client, Gen.Int[0, 400_000], Gen.Int[-9, 8], (address, seconds, hours) => (
            Client: new IPAddress(address).ToString(),
            At: DateTimeOffset.FromUnixTimeSeconds(1_431_820_800 + seconds).ToOffset(TimeSpan.FromHours(hours))));

        Property.Check(anyVisit.Array[1, 800], cases: 5, visits =>
        {
            string log = string.Concat(visits.Select(visit => string.Create(
                CultureInfo.InvariantCulture,
                $"{visit.Client} - - [{visit.At:dd/MMM/yyyy:HH:mm:ss} {visit.At.Offset.Hours:+00;-00}00] \"GET /\"\n")));

            var expected = visits
                .GroupBy(visit => new DateTimeOffset(visit.At.ToOffset(offset).Date, offset), visit => visit.Client)
                .OrderBy(day => day.Key)
                .Select(day => InputRun.Window($"{day.Key:O}", day));
            Assert.Equal(expected, new InputRun("", WindowSize.Day, zone).Read(log).Bitmaps);
        });
    }
}
