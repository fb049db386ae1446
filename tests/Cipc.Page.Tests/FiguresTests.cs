using Cipc.Page.Tests.Support;
using static System.FormattableString;
using static Cipc.Page.Tests.Support.Shown;

namespace Cipc.Page.Tests;

[Collection(nameof(Site))]
public sealed class FiguresTests(Site site)
{
    private readonly ICipcApi _api = site.Silo.Api;

    [ChromiumFact]
    public async Task Every_panel_of_a_counter_shows_what_the_API_answers()
    {
        await using var tab = await site.OpenAsync("counter=site");
        var month = new CountQuery("site") { Last = "30d" };

        foreach (string last in new[] { "1d", "7d", "30d" })
        {
            var count = await _api.CountAsync(month with { Last = last });
            await tab.SeesExactlyAsync($"#last-{last} p", Users(count), $"95%: {Interval(count)}");
        }

        await tab.SeesSeriesAsync(await _api.CountAsync(month with { By = GroupBy.Day }));

        var union = await _api.CountAsync(month with { By = GroupBy.Region });
        long sum = union.Groups.Sum(group => group.Estimate!.Value);
        await tab.SeesExactlyAsync("#regions tbody tr", union.Groups.Select(group => group.Key + Users(group) + Interval(group)));
        await tab.SeesExactlyAsync("#regions tfoot tr", $"All regions{Users(union)}{Interval(union)}");
        double excess = ((double)sum / union.Estimate!.Value) - 1;
        await tab.SeesAsync("#regions .sum", Invariant($"{sum:N0}, which is {Percent(excess, 1)} too many"));

        var cells = (await _api.RetentionAsync(new RetentionQuery(month))).Cohorts
            .SelectMany(
                row => row.Returned, (row, cell) => (Cell: cell, Share: (double)cell.Estimate!.Value / row.Estimate!.Value))
            .ToArray();
        await tab.SeesExactlyAsync(
            ".heat .share", cells.Select(c => (c.Cell is { Low: 0, High: > 0 } ? "~" : "") + Percent(c.Share, 0)));
        await tab.SeesExactlyAsync(".heat .detail", cells.Select(c => $"{Users(c.Cell)} ({Interval(c.Cell)})"));

        var privacy = await _api.PrivacyAsync(month);
        await tab.SeesExactlyAsync(
            "#anonymity dd",
            Percent(privacy.Cover!.Value, 2),
            Percent(privacy.Alone!.Value, 2),
            Invariant($"{privacy.Leak:0.###} bits"));
        await tab.SeesExactlyAsync("#anonymity .notes li", privacy.Notes);
        await tab.SeesExactlyAsync(
            "#levels title", privacy.Levels.Select((share, level) => $"Level {level}: {Percent(share, 2)} full"));
    }

    [ChromiumFact]
    public async Task The_line_and_its_band_are_drawn_to_scale()
    {
        await using var tab = await site.OpenAsync("counter=paper&last=5d");
        var groups = (await _api.CountAsync(new CountQuery("paper") { Last = "5d", By = GroupBy.Day })).Groups;
        await tab.SeesAsync("#series .summary", "unique users");

        double[] heights = await tab[".band"].EvaluateAsync<double[]>(
            """
            band => {
              const zero = document.querySelector(".grid").y1.baseVal.value;
              const line = [...document.querySelector(".line").getAttribute("d").matchAll(/,([\d.]+)/g)].map(match => Number(match[1]));
              return [...line, ...Array.from(band.points, point => point.y)].map(y => zero - y);
            }
            """);

        long[] values =
            [
                .. groups.Select(g => g.Estimate!.Value),
                .. groups.Select(g => g.High!.Value),
                .. groups.Reverse().Select(g => g.Low),
            ];
        Assert.Equal(values.Length, heights.Length);
        Assert.InRange(heights.Max(), 130, 260);
        Assert.All(
            values.Zip(heights), pair => Assert.Equal(heights.Max() * pair.First / values.Max(), pair.Second, tolerance: 0.01));
        await tab.SeesAsync(".traits", "Paper counter, 14 bits");
    }

    [ChromiumFact]
    public async Task A_counter_from_the_past_opens_on_its_own_days_and_marks_overlaps_that_may_be_zero()
    {
        await using var tab = await site.OpenAsync("counter=archive");

        await tab.SeesSeriesAsync(await _api.CountAsync(new CountQuery("archive") { By = GroupBy.Day }));
        await tab.SeesAsync("#series .summary", "from 2025-09-22 to 2025-09-28");
        await tab.SeesAsync(".notice:visible", "the newest days");
        await tab.SeesExactlyAsync(".tiles .figure", "0", "0", "0");

        var unsure = (await _api.RetentionAsync(new RetentionQuery("archive"))).Cohorts
            .SelectMany(cohort => cohort.Returned).Where(cell => cell is { Low: 0, High: > 0 }).ToArray();
        Assert.NotEmpty(unsure);
        await tab.SeesExactlyAsync(".unsure .detail", unsure.Select(cell => $"{Users(cell)} ({Interval(cell)})"));
        await tab.SeesAsync("#retention .legend", "cannot be told from zero");

        await tab.Button("7 days").ClickAsync();
        await tab.SeesAsync("#series", "No users in this range.");
    }

    [ChromiumFact]
    public async Task A_counter_without_windows_shows_all_time_and_no_chart()
    {
        await using var tab = await site.OpenAsync("counter=forever&last=7d&by=week");

        await tab.SeesExactlyAsync("#total .figure", Users(await _api.CountAsync(new CountQuery("forever"))));
        await tab.SeesAsync("#regions .sum", "within the error");
        await tab.SeesExactlyAsync("h2", "All time", "Regions", "Anonymity");
    }

    [ChromiumFact]
    public async Task A_saturated_count_shows_its_lower_bound_and_the_remedy()
    {
        await using var tab = await site.OpenAsync("counter=full&last=7d");
        var count = await _api.CountAsync(new CountQuery("full") { Last = "7d", By = GroupBy.Day });

        Assert.True(count.Saturated);
        await tab.SeesExactlyAsync("#last-7d p", Users(count), "Saturated: only a lower bound");
        await tab.SeesSeriesAsync(count);
        await tab.SeesExactlyAsync("#series .notes li", count.Notes);
        await tab.SeesAsync("#regions .sum", "saturated");
        await tab.SettleAsync();
        Assert.DoesNotMatch("NaN|null|undefined|Infinity", await tab["main"].InnerHTMLAsync());
    }

    [ChromiumFact]
    public async Task A_sealed_counter_shows_what_is_pending_and_asks_for_nothing_that_is_refused()
    {
        await using var tab = await site.OpenAsync("counter=sealed");
        var count = await _api.CountAsync(new CountQuery("sealed") { Last = "30d", By = GroupBy.Day });

        await tab.SeesSeriesAsync(count);
        await tab.SeesExactlyAsync("#series .notes li", count.Notes);
        await tab.SeesExactlyAsync("#last-1d .figure", "Pending");
        await tab.SeesAsync("#last-7d", "Without 2 pending windows");
        await tab.SeesAsync("#retention", "A sealed counter has no retention table");
        await tab.SeesExactlyAsync("#series button", "Day", "Week", "Month");
        await tab.SeesExactlyAsync("#anonymity dd", "3");

        await tab.GoAsync("counter=survey");
        await tab.SeesExactlyAsync("#total .figure", "Pending");
        await tab.SeesAsync("#regions", "No window in this range is sealed yet.");
    }
}
