using NodaTime;

namespace Cipc.Contracts.Tests.Time;

public sealed class WindowCalendarTests
{
    [Fact]
    public void Around_every_change_of_the_clocks_periods_tile_time_and_are_made_of_whole_quarter_hours()
    {
        var random = new Random(1);
        foreach (var zone in DateTimeZoneProviders.Tzdb.Ids.Select(WindowCalendar.FindZone))
        {
            var changes =
                zone.GetZoneIntervals(Instant.FromUtc(2012, 1, 1, 0, 0), Instant.FromUtc(2030, 1, 1, 0, 0)).Skip(1).ToArray();
            var change = changes is [] ? Instant.FromUtc(2020, 1, 1, 0, 0) : changes[random.Next(changes.Length)].Start;
            foreach (var size in Enum.GetValues<WindowSize>().Except([WindowSize.None]))
            {
                var calendar = new WindowCalendar(size, zone);
                var windows = calendar.Windows(change - Duration.FromHours(30), change + Duration.FromHours(30)).ToArray();

                Assert.Equal(windows.SkipLast(1).Select(window => window.End), windows.Skip(1).Select(window => window.Start));
                Assert.All(windows, window =>
                {
                    Assert.Equal(0, window.Start.ToUnixTimeSeconds() % 900);
                    Assert.Equal(window, calendar.WindowAt(window.Last));
                    Assert.Equal(window.Start, calendar.StartOfKey(calendar.KeyAt(window.Last)));
                    Assert.All(
                        new[] { GroupBy.Day, GroupBy.Week, GroupBy.Month }.Where(calendar.CanGroupBy),
                        unit => Assert.True(window.End <= calendar.PeriodAt(window.Start, unit).End));
                });
                string[] keys = [.. windows.Select(window => calendar.KeyAt(window.Start))];
                Assert.Equal(keys.Distinct().Order(StringComparer.Ordinal), keys);
            }
        }
    }

    [Theory]
    [InlineData("2021-01-03T23:59Z", GroupBy.Week, "2020-W53")]
    [InlineData("2024-12-30T00:00Z", GroupBy.Week, "2025-W01")]
    [InlineData("2026-03-29T14:59Z", GroupBy.Hour, "2026-03-29T14:00+00:00")]
    [InlineData("2026-03-31T23:59Z", GroupBy.Month, "2026-03")]
    public void Periods_have_ISO_labels(string time, GroupBy unit, string label)
    {
        var calendar = new WindowCalendar(WindowSize.Hour, DateTimeZone.Utc);

        Assert.Equal(label, calendar.PeriodAt(TimeBound.Parse(time).Resolve(calendar).First, unit).Label);
    }

    [Fact]
    public void A_day_that_a_zone_skipped_has_no_window()
    {
        var samoa = new WindowCalendar(WindowSize.Day, WindowCalendar.FindZone("Pacific/Apia"));

        var days = samoa.Windows(samoa.Day(new LocalDate(2011, 12, 29)).Start, samoa.Day(new LocalDate(2011, 12, 31)).End);

        Assert.Equal(["2011-12-29", "2011-12-31"], days.Select(day => day.Label));
    }

    [Theory]
    [InlineData("Pacific/Kiritimati")]
    [InlineData("Etc/GMT+12")]
    public void The_ends_of_the_calendar_do_not_overflow(string zone)
    {
        var calendar = new WindowCalendar(WindowSize.Day, WindowCalendar.FindZone(zone));
        string[] extremes =
            ["0001-01-01", "0001-01-01T00:00", "0001-01-01T00:00Z", "9999-12-31", "9999-12-31T23:59", "9999-12-31T23:59Z"];

        var starts = extremes.Select(text => calendar.WindowAt(TimeBound.Parse(text).Resolve(calendar).Last).Start).ToArray();

        Assert.All(starts[..3], start => Assert.InRange((start - WindowCalendar.Earliest).TotalDays, -1, 1));
        Assert.All(starts[3..], start => Assert.InRange((start - WindowCalendar.Latest).TotalDays, -1, 1));
    }
}
