using System.Globalization;
using System.Text;
using Cipc.Cli.Arguments;
using CsCheck;

namespace Cipc.Input.Tests;

public sealed class TimeFormatTests
{
    [Theory]
    [InlineData("2026-03-29T14:05:06.123456789Z", "2026-03-29 14:05:06Z")]
    [InlineData("2026-03-29t14:05:06,5+0530", "2026-03-29 08:35:06Z")]
    [InlineData("2026-03-29 14:05:06-03", "2026-03-29 17:05:06Z")]
    [InlineData("2026-03-29 14:05:06 +0100 CET", "2026-03-29 13:05:06Z")]
    [InlineData("2026-03-29T14:05+02:00[Europe/Stockholm]", "2026-03-29 12:05:00Z")]
    [InlineData("2026-03-29T14", "2026-03-29 14:00:00")]
    [InlineData("2026-03-29T24:00", "2026-03-30 00:00:00")]
    [InlineData("2016-12-31T23:59:60Z", "2016-12-31 23:59:59Z")]
    [InlineData("2026/3/9", "2026-03-09 00:00:00")]
    [InlineData("20260329", "2026-03-29 00:00:00")]
    [InlineData("202603291405", "2026-03-29 14:05:00")]
    [InlineData("29th Sept. 2026", "2026-09-29 00:00:00")]
    [InlineData("29-MAR-2026", "2026-03-29 00:00:00")]
    [InlineData("March 29, 2026 at 12:05\u202FAM", "2026-03-29 00:05:00")]
    [InlineData("Sun Mar 29 14:05:06 UTC 2026", "2026-03-29 14:05:06Z")]
    [InlineData("Sun Mar 29 2026 14:05:06 GMT+0200 (Central European Summer Time)", "2026-03-29 12:05:06Z")]
    [InlineData("[29/Mar/2026:14:05:06 -0700]", "2026-03-29 21:05:06Z")]
    [InlineData("999999999", "2001-09-09 01:46:39Z")]
    [InlineData("1774793106.75", "2026-03-29 14:05:06Z")]
    [InlineData("1774793106999999999", "2026-03-29 14:05:06Z")]
    [InlineData("01/02/2026 2:05 pm", "2026-02-01 14:05:00", "dmy")]
    [InlineData("1.2.26", "2026-01-02 00:00:00", "mdy")]
    [InlineData("01022026", "2026-02-01 00:00:00", "dmy")]
    [InlineData("2026-02-01", "2026-02-01 00:00:00", "mdy")]
    [InlineData("2026032914", "2026-03-29 14:00:00", "yyyyMMddHH")]
    [InlineData("01/02/2026 10:00 +01:00", "2026-02-01 09:00:00Z", "dd/MM/yyyy HH:mm zzz")]
    [InlineData("86400", "1970-01-02 00:00:00Z", "unix")]
    [InlineData("-1", "1969-12-31 23:59:59Z", "unix-ms")]
    public void A_time_is_read_as_written(string text, string expected, string? format = null)
    {
        Assert.Null(Read(text, format, out var time));
        Assert.Equal(expected, $"{DateTime.UnixEpoch.AddSeconds(time.Seconds):u}".TrimEnd('Z') + (time.IsUtc ? "Z" : ""));
    }

    [Theory]
    [InlineData("01/02/2026", "day or its month")]
    [InlineData("31.01.2026", "day or its month")]
    [InlineData("26-Mar-29", "day or its month")]
    [InlineData("2026-03-29 14:05 CST", "abbreviations")]
    [InlineData("46110", "serial number")]
    [InlineData("46110.5", "serial number")]
    [InlineData("2026032914", "not clearly")]
    [InlineData("01022026", "not clearly")]
    [InlineData("0", "not clearly")]
    [InlineData("2026-02-29", "not a real date")]
    [InlineData("2026-03", "not a real date")]
    [InlineData("2026-03-29T25:00", "not a real date")]
    [InlineData("2026-03-29T14:00+25:00", "not a real date")]
    [InlineData("Mar 29 14:05:06", "not a real date")]
    [InlineData("29 Mar 14:05", "not a real date", "dmy")]
    [InlineData("14:05:06", "not a real date")]
    [InlineData("0001-01-01T00:00:00Z", "1900")]
    [InlineData("9999-12-31", "1900")]
    [InlineData("13/13/2026", "not a real date", "dmy")]
    [InlineData("2026-03-29", "--time-format", "dd/MM/yyyy")]
    [InlineData("1e25", "1900", "unix")]
    public void A_time_with_no_single_meaning_is_refused(string text, string cause, string? format = null)
    {
        var fault = Read(text, format, out _);

        Assert.NotNull(fault);
        Assert.Contains(cause, $"{fault.Cause}. {fault.Remedy(InputFlags.Names)}");
    }

    [Fact]
    public void Random_instants_survive_every_spelling()
    {
        var local = Any.Of(
            "s", "yyyyMMddHHmmss", "yyyy.MM.dd HH.mm.ss", "d MMMM yyyy H:mm:ss",
            "MMM d, yyyy h:mm:ss tt", "ddd MMM d HH:mm:ss yyyy");
        var zoned = Any.Of(
            "O", "R", "u", "yyyy-MM-dd'T'HH:mm:sszzz", "yyyyMMdd'T'HHmmsszzz",
            "dd/MMM/yyyy:HH:mm:ss zzz", "dddd, MMMM d, yyyy h:mm:ss tt zzz");
        var spellings = Gen.Select(local, zoned, Any.Of("", ".5", "999", "000001"));

        var instants = Gen.Select(Gen.Long[1_000_000_000, 1_999_999_999], Gen.Int[-48, 56], spellings);
        Property.Check(instants, 1000, (seconds, quarters, spelling) =>
        {
            var utc = DateTimeOffset.FromUnixTimeSeconds(seconds);
            var elsewhere = utc.ToOffset(TimeSpan.FromMinutes(15 * quarters));
            void Check(string text, bool isUtc) =>
                Assert.Equal((text, null, new WrittenTime(seconds, isUtc)), (text, Read(text, null, out var time), time));

            Check(utc.ToString(spelling.Item1, CultureInfo.InvariantCulture), isUtc: false);
            Check(elsewhere.ToString(spelling.Item2, CultureInfo.InvariantCulture), isUtc: true);
            Check($"{seconds}{spelling.Item3}", isUtc: true);
        });
    }

    [Fact]
    public void Random_text_is_refused_or_lies_within_the_calendar()
    {
        var texts = Any.Text(
            1, 9, "2026", "03", "1", "99999999999", "2026-03-29", "-", ":", ".", " ", "T", "Z", "+", "Mar", "pm", "é");

        Property.Check(Gen.Select(texts, Any.Of(null, "dmy", "mdy", "unix")), cases: 50_000, (text, format) =>
            Assert.True(Read(text.Trim(), format, out var time) is not null || time.IsInRange, text));
    }

    private static RecordFault? Read(string text, string? format, out WrittenTime time) =>
        (format is null ? TimeFormat.Detected : TimeFormat.Parse(format)).Read(Encoding.UTF8.GetBytes(text), out time);
}
