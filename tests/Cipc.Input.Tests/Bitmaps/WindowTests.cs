using CsCheck;

using NodaTime;

namespace Cipc.Input.Tests;

public sealed class WindowTests
{
    private const string Table = "user,seen\nann,2020-10-24 23:30\nbo,2020-10-25T23:30Z\n";

    [Fact]
    public void A_time_with_no_offset_is_in_the_zone_of_the_counter() => Assert.Equal(
        [InputRun.Window("2020-10-24T00:00+02:00", "ann"), InputRun.Window("2020-10-26T00:00+01:00", "bo")],
        new InputRun("--column user --time-column seen", WindowSize.Day, "Europe/Stockholm").Read(Table).Bitmaps);

    [Fact]
    public void A_repeated_hour_is_two_windows_and_wall_time_means_the_first() => Assert.Equal(
        [InputRun.Window("2020-10-25T00:00Z", "a", "c"), InputRun.Window("2020-10-25T01:00Z", "b")],
        new InputRun("--column id --time-column t", WindowSize.Hour, "Europe/Stockholm")
            .Read("id,t\nb,2020-10-25T02:30+01:00\na,2020-10-25T02:30+02:00\nc,2020-10-25 02:30\n").Bitmaps);

    [Theory]
    [InlineData("Europe/Stockholm")]
    [InlineData("Pacific/Apia")]
    [InlineData("Australia/Lord_Howe")]
    public void Every_wall_time_of_a_year_is_the_instant_that_the_calendar_gives(string zone)
    {
        var calendar = new WindowCalendar(WindowSize.Hour, WindowCalendar.FindZone(zone));
        for (var time = new DateTime(2011, 2, 1); time < new DateTime(2012, 2, 1); time = time.AddMinutes(30))
        {
            Assert.Equal(
                calendar.At(LocalDateTime.FromDateTime(time)).ToUnixTimeSeconds(),
                WrittenTime.From(time, isUtc: false).UnixSeconds(calendar));
        }
    }

    [Theory]
    [InlineData("America/New_York", "2026-03-29", "2026-03-29T00:00-04:00")]
    [InlineData("America/New_York", "2026-03-29T01:00Z", "2026-03-28T00:00-04:00")]
    [InlineData("America/Sao_Paulo", "2018-11-04", "2018-11-04T01:00-02:00")]
    public void At_puts_every_record_in_one_window(string zone, string at, string start) => Assert.Equal(
        [InputRun.Window(start, "ann", "bo")],
        new InputRun($"--column user --at {at}", WindowSize.Day, zone).Read(Table).Bitmaps);

    [Theory]
    [InlineData("", "ann\nbo\n")]
    [InlineData("--column user", "user,phone,version\nann,1774778400,1.2.10\nbo,1774778401,1.2.30\n")]
    [InlineData("--column user --at now", Table)]
    public void Records_with_no_source_of_time_are_left_to_the_merge(string flags, string text) =>
        Assert.Equal(
            [new TimedBitmap(null, InputRun.Users("ann", "bo"))], new InputRun(flags, WindowSize.Day).Read(text).Bitmaps);

    [Theory]
    [InlineData("--column user", Table, "--time-column seen,")]
    [InlineData("--column user", "user;Datum\nann;31.01.2026\n", "--time-column Datum,")]
    [InlineData("--column user", "user,created at\nann,1774778400\n", "--time-column \"created at\",")]
    [InlineData("--column 1 --no-header", "ann,2026-03-29\n", "--time-column 2,")]
    [InlineData("--column user", "{\"user\":1,\"event\":{\"ts\":1774778400000}}\n", "--time-column event.ts,")]
    public void A_table_with_times_does_not_land_in_today_unasked(string flags, string text, string expected)
    {
        string refusal = new InputRun(flags, WindowSize.Day).Refusal(text);

        Assert.Contains(expected, refusal);
        Assert.Contains("--at now", refusal);
    }

    [Fact]
    public void Without_windows_times_are_not_read_and_a_note_says_so()
    {
        var run = new InputRun("--column user --time-column seen");

        Assert.Equal(InputRun.Users("ann"), run.Bitmap("user,seen\nann,never\n"));
        Assert.Contains("--time-column has no effect", run.Error);
    }

    [Fact]
    public void A_user_with_no_time_is_bad_and_a_time_with_no_user_makes_no_window()
    {
        var run = new InputRun("--column user --time-column seen --skip-bad", WindowSize.Day);

        var result = run.Read("user,seen\nann,\n,2026-03-29\nbo,2026-03-30\n");

        Assert.Equal([InputRun.Window("2026-03-30T00:00Z", "bo")], result.Bitmaps);
        Assert.Equal((3, 1, 1), (result.Tally.Records, result.Tally.SkippedEmpty, result.Tally.SkippedBad));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(97)]
    [InlineData(10_000)]
    public void Packing_windows_between_records_changes_no_bit(int capacity)
    {
        var target = new ReadTarget(TestUsers.Key, default, new WindowCalendar(WindowSize.Hour, DateTimeZone.Utc));

        Property.Check(Gen.Int[0, 50 * 3600].Array[1000], cases: 2, times =>
        {
            using var windows = new WindowedBitmaps(target, capacity: capacity);
            var visits = TestUsers.Names(0, times.Length).Zip(times, (user, at) => (User: user, At: at)).ToList();

            visits.ForEach(visit => windows.Add(Hash(visit.User), visit.At));

            var expected = visits.GroupBy(visit => visit.At / 3600, visit => visit.User)
                .OrderBy(hour => hour.Key)
                .Select(hour => new TimedBitmap(DateTimeOffset.UnixEpoch.AddHours(hour.Key), InputRun.Users(hour)));
            Assert.Equal(expected, windows.ToResult(new RecordTally()).Bitmaps);
        });
    }

    [Fact]
    public void A_time_is_read_alike_whatever_time_came_before_it()
    {
        var minute = Any.Of("2026-03-29T01:59:", "2026-03-29 01:59:", "2026-03-29T24:00:");
        var second = Any.Of("00", "01", "59", "60", "61", "5x");
        var time = Gen.Select(minute, second, Any.Of("", "Z", "+01", "-01", ".5Z"), (start, middle, end) => start + middle + end);
        static ReadResult Read(params string[] times) => new InputRun("--column id --time-column t --skip-bad", WindowSize.Hour)
            .Read($"id,t\nfirst,2020-01-01\n{string.Concat(times.Select(each => $"{each},{each}\n"))}");

        Property.Check(time.Array[40], cases: 5, times =>
        {
            var alone = times.SelectMany(each => Read(each).Bitmaps).GroupBy(timed => timed.At, timed => timed.Bitmap);

            var expected = alone.OrderBy(hour => hour.Key).Select(hour => new TimedBitmap(hour.Key, CipcBitmap.Union(hour)));
            Assert.Equal(expected, Read(times).Bitmaps);
        });
    }

    [Fact]
    public void More_windows_than_a_query_could_read_are_refused()
    {
        using var windows =
            new WindowedBitmaps(new ReadTarget(TestUsers.Key, default, new WindowCalendar(WindowSize.Hour, DateTimeZone.Utc)));
        for (long hour = 0; hour < InputLimits.Windows; hour++)
        {
            windows.Add(Hash("ann"), hour * 3600);
        }

        Assert.Equal(ErrorCodes.LimitExceeded, Assert.Throws<CipcException>(() => windows.Add(Hash("ann"), -1)).Code);
    }

    private static ulong Hash(Identifier user) => user.TryHash(TestUsers.Key, out ulong hash) ? hash : 0;
}
