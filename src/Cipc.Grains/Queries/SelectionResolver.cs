using Cipc.Grains.Bitmaps;
using Cipc.Grains.Counters;
using Cipc.Grains.Sealing;
using Cipc.Rules;
using NodaTime;

namespace Cipc.Grains.Queries;

/// <summary>Checks that a selection's counters can be read together, and finds its stored bitmaps.</summary>
internal sealed class SelectionResolver(CounterDirectory directory, BitmapIndex index, Sealer sealer, ClusterClock clock)
{
    // Enough to show a month of hours; a backfill that was never sealed can have tens of thousands.
    private const int MaxPendingListed = 1000;

    public static string[] ParseRegions(CounterSelection selection) =>
        [
            .. (selection.Regions ?? []).Select(region => RegionName.Parse(region ?? "").Value)
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];

    /// <param name="selection">The selection.</param>
    /// <param name="needsTime">
    /// Whether the answer is a series, so that the counters' calendars must agree even without a range.
    /// </param>
    /// <param name="lookBackDays">Also finds the bitmaps of this many days before the covered time.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    public async Task<ResolvedSelection> ResolveAsync(
        CounterSelection selection, bool needsTime, int lookBackDays, CancellationToken cancellationToken)
    {
        var now = clock.Now;
        string[] regions = ParseRegions(selection);
        var counters = await GetCountersAsync(selection, cancellationToken);
        var calendar = SharedCalendar(counters, needsTime || selection.HasRange);
        var range = TimeRange.Resolve(selection, calendar, now);
        var asked = range.ToInterval();
        var searched = lookBackDays > 0 && range.Start is { } start
            ? new Interval(calendar.Day(calendar.DateAt(start).PlusDays(-lookBackDays)).Start, asked.End)
            : asked;
        var cells = await ListCellsAsync(counters, regions, searched, now, cancellationToken);
        string[] known =
        [
            .. counters.SelectMany(c => c.Info.KnownRegions)
                .Union(cells.Select(cell => cell.Region))
                .Order(StringComparer.Ordinal),
        ];
        string[] pending = Pending(counters, asked, now);
        var shape = counters.Select(counter => counter.Shape).Aggregate((a, b) => a.Coarsest(b));

        List<string> notes =
            [.. regions.Except(known).Select(region => $"The region '{region}' has never merged here, so it counts 0.")];
        notes.AddRange(CountNotes.Folding(counters.Select(counter => counter.Shape), shape));
        bool reachesBack = range.Start is not null || lookBackDays > 0;
        foreach (var counter in counters.Where(counter => reachesBack && searched.Start < counter.KeptFrom(now)))
        {
            string oldest = counter.Calendar.WindowAt(counter.KeptFrom(now)).Label;
            notes.Add($"The windows of '{counter.Name}' before {oldest} have expired, and are not counted.");
        }

        if (pending.Length > 0)
        {
            notes.Add(
                $"Only sealed windows are counted. Those from {pending[0]} on are still open, " +
                "and pending until they are sealed.");
        }

        return new ResolvedSelection
        {
            Counters = counters,
            Shape = shape,
            Calendar = calendar,
            Cells = cells,
            Regions = regions.Length > 0 ? regions : known,
            Covered = calendar.Size == WindowSize.None ? null : Covered(counters, calendar, range, cells, now),
            Pending = pending,
            Notes = [.. notes],
        };
    }

    private async Task<Counter[]> GetCountersAsync(CounterSelection selection, CancellationToken cancellationToken)
    {
        CounterName[] names = [.. (selection.Counters ?? []).Select(CounterName.Parse).Distinct()];
        if (names.Length is 0 or > Limits.CountersPerQuery)
        {
            throw names.Length == 0
                ? Refusal.Invalid("No counter is named. Name at least one.")
                : Limits.Exceeded("The number of counters in the query", names.Length, Limits.CountersPerQuery, "Name fewer.");
        }

        var counters = await Task.WhenAll(
            names.Select(async name => await sealer.SealDueAsync(await directory.GetAsync(name), cancellationToken)));
        foreach (var other in counters.Skip(1))
        {
            RequireSameKey(counters[0], other);
            if (counters[0].IsSealed != other.IsSealed || (other.IsSealed && counters[0].Shape != other.Shape))
            {
                (other.IsSealed ? other : counters[0]).RequireUnsealed("a union with an unsealed counter or another shape");
            }
        }

        return counters;
    }

    public static void RequireSameKey(Counter a, Counter b)
    {
        if (a.KeyId != b.KeyId)
        {
            throw new CipcException(
                ErrorCodes.KeyMismatch,
                $"The counter '{a.Name}' has key id {a.KeyId} and '{b.Name}' has key id {b.KeyId}, " +
                "so their users cannot be matched. Count them apart.");
        }
    }

    private static WindowCalendar SharedCalendar(Counter[] counters, bool needsTime)
    {
        var coarsest =
            counters.MaxBy(counter => counter.Info.Window switch { WindowSize.Hour => 0, WindowSize.Day => 1, _ => 2 })!;
        if (!coarsest.HasWindows
            || counters.FirstOrDefault(counter => counter.Info.TimeZone != coarsest.Info.TimeZone) is not { } other)
        {
            return coarsest.Calendar;
        }

        return needsTime
            ? throw Refusal.Invalid(
                $"The counter '{coarsest.Name}' keeps {coarsest.Info.TimeZone} time and '{other.Name}' keeps " +
                $"{other.Info.TimeZone} time, so their days differ. Leave out the range and the period, or count them apart.")
            : new WindowCalendar(WindowSize.None, DateTimeZone.Utc);
    }

    private async Task<BitmapRef[]> ListCellsAsync(
        Counter[] counters, string[] regions, Interval time, Instant now, CancellationToken cancellationToken)
    {
        List<BitmapRef> cells = [];
        var wanted = regions.ToHashSet();
        foreach (var counter in counters)
        {
            await foreach (var cell in index.ListAsync(
                counter, CounterRules.Intersect(counter.Readable(now), time.Start, time.End), null, cancellationToken))
            {
                if (wanted.Count == 0 || wanted.Contains(cell.Region))
                {
                    cells.Add(cell);
                }

                if (cells.Count > Limits.BitmapsPerQuery)
                {
                    throw Limits.Exceeded(
                        "The number of bitmaps found so far",
                        cells.Count,
                        Limits.BitmapsPerQuery,
                        "Narrow the range or the regions.");
                }
            }
        }

        return counters.Length == 1 ? [.. cells] : [.. cells.OrderBy(cell => cell.Start)];
    }

    // An end that was left out is where the stored windows end. Expired and open windows are never covered.
    private static Interval? Covered(Counter[] counters, WindowCalendar calendar, TimeRange range, BitmapRef[] cells, Instant now)
    {
        var start = range.Start ?? (cells.Length > 0 ? calendar.WindowAt(cells[0].Start).Start : null);
        var end = range.End ?? (cells.Length > 0 ? calendar.WindowAt(cells[^1].Start).End : null);
        if (start is null || end is null)
        {
            return null;
        }

        var readable = new Interval(counters.Min(c => c.Readable(now).Start), counters.Max(c => c.Readable(now).End));
        var covered = CounterRules.Intersect(readable, start.Value, end.Value);
        return covered.Start == covered.End ? null : covered;
    }

    // Taken from the calendar, never from storage: whether an open window has a row is as private as its bits.
    private static string[] Pending(Counter[] counters, Interval asked, Instant now) =>
    [
        .. counters.Where(counter => counter.IsSealed)
            .SelectMany(counter => counter.Calendar
                .Windows(Instant.Max(asked.Start, Sealer.FirstOpen(counter, now)), Instant.Min(asked.End, now + Duration.Epsilon))
                .Take(MaxPendingListed))
            .OrderBy(window => window.Start).Select(window => window.Label).Distinct().Take(MaxPendingListed),
    ];
}
