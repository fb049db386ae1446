using NodaTime;

namespace Cipc.Contracts.Tests;

public sealed class ParserTests
{
    private static readonly WindowCalendar Stockholm = new(WindowSize.Hour, WindowCalendar.FindZone("Europe/Stockholm"));

    [Theory]
    [InlineData("2026-03-29", "2026-03-28T23:00:00Z", false)]
    [InlineData("2026-03-29T14:00", "2026-03-29T12:00:00Z", false)]
    [InlineData("2026-03-29 14:00:30", "2026-03-29T12:00:30Z", false)]
    [InlineData("2026-03-29T02:30", "2026-03-29T01:00:00Z", false)]
    [InlineData("2026-03-29t14:00z", "2026-03-29T14:00:00Z", true)]
    [InlineData("2026-03-29T14:00:00.123456789Z", "2026-03-29T14:00:00Z", true)]
    [InlineData("2026-03-29T14:00:00+0545", "2026-03-29T08:15:00Z", true)]
    [InlineData("2026-03-29T14:00:00 05:45", "2026-03-29T08:15:00Z", true)]
    [InlineData("2026-03-29T14-03", "2026-03-29T17:00:00Z", true)]
    public void A_bound_is_in_the_counters_zone_unless_it_has_an_offset(string text, string first, bool hasOffset)
    {
        var bound = TimeBound.Parse(text);

        Assert.Equal((first, hasOffset), (bound.Resolve(Stockholm).First.ToString(), bound.HasOffset));
    }

    [Theory]
    [InlineData("")]
    [InlineData("03/04/2026")]
    [InlineData("2026-02-30")]
    [InlineData("2026-03")]
    [InlineData("2026-03-29T25:00Z")]
    [InlineData("yesterday")]
    public void What_is_not_ISO_8601_is_refused_and_never_guessed(string text) =>
        Refused.With(ErrorCodes.InvalidRequest, () => TimeBound.Parse(text), "2026-03-29T14:00:00Z");

    [Fact]
    public void Any_selection_reads_back_from_its_text()
    {
        var random = new Random(2);
        string Name() => "a" + random.GetString("abz019._-", random.Next(12));
        TimeBound? Bound() => random.Next(3) switch
        {
            0 => null,
            1 => DateOnly.FromDayNumber(random.Next(DateOnly.MaxValue.DayNumber)),
            _ => DateTimeOffset.UnixEpoch.AddTicks(random.NextInt64(100 * 365 * TimeSpan.TicksPerDay))
                .ToOffset(TimeSpan.FromMinutes(345)),
        };

        for (int run = 0; run < 2000; run++)
        {
            var selection = new CounterSelection([.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => Name())])
            {
                Regions = [.. Enumerable.Range(0, random.Next(3)).Select(_ => Name())],
                From = Bound(),
                To = Bound(),
            };

            var read = CounterSelection.Parse(selection.ToText());

            Assert.Equal(selection.Counters, read.Counters);
            Assert.Equal(selection.Regions, read.Regions);
            Assert.Equal((selection.From, selection.To), (read.From, read.To));
        }
    }

    [Fact]
    public void Mangled_text_is_read_or_refused_and_never_crashes_a_parser()
    {
        var random = new Random(3);
        (string Sample, Action<string> Parse)[] parsers =
        [
            ("site,app@eu:2026-03-01..2026-03-29T14:00:00.5+02:00", text => CounterSelection.Parse(text)),
            ("9999-12-31T23:59:59.9999999-01:00", text => TimeBound.Parse(text).Resolve(Stockholm)),
            ("30d", text => _ = TimeLength.Parse(text, "last", "smhdw").Duration),
            ("6e1d6207db29c3f3", text => KeyId.Parse(text)),
            ("20260329T140000", text => Stockholm.StartOfKey(text)),
        ];
        foreach (var (sample, parse) in parsers)
        {
            var errors = Enumerable.Range(0, 3000).Select(_ =>
            {
                int at = random.Next(sample.Length);
                string text = sample.Remove(at, random.Next(Math.Min(3, sample.Length - at) + 1))
                    .Insert(at, random.GetString("0199:.-+@,TZ d\0é", random.Next(3)));
                return Record.Exception(() => parse(text));
            }).ToArray();

            Assert.All(errors.OfType<Exception>(), error => Assert.IsType<CipcException>(error));
            Assert.InRange(errors.Count(error => error is null), 1, errors.Length - 1);
        }
    }

    [Theory]
    [InlineData("90m", 5400)]
    [InlineData("2W", 1_209_600)]
    public void A_length_is_a_number_and_a_unit(string text, int seconds) =>
        Assert.Equal(Duration.FromSeconds(seconds), TimeLength.Parse(text, "last", "smhdw").Duration);

    [Theory]
    [InlineData("")]
    [InlineData("-a")]
    [InlineData(".a")]
    [InlineData("a/b")]
    [InlineData("a b")]
    [InlineData("a\n")]
    [InlineData("\u212Aelvin")]
    public void Names_keep_to_ASCII_letters_digits_and_three_marks(string text)
    {
        Refused.With(ErrorCodes.InvalidRequest, () => CounterName.Parse(text), "counter name");
        Refused.With(ErrorCodes.InvalidRequest, () => RegionName.Parse(text), "region name");
    }

    [Fact]
    public void Names_fold_upper_case_up_to_their_limits()
    {
        Assert.Equal(new string('i', 128), CounterName.Parse(new string('I', 128)).Value);
        Assert.Equal(new string('i', 64), RegionName.Parse(new string('I', 64)).Value);
        Refused.With(ErrorCodes.LimitExceeded, () => RegionName.Parse(new string('a', 65)), "65", "64");
    }
}
