using Cipc.Grains.Bitmaps;
using Cipc.Grains.Counters;
using Cipc.Rules;
using NodaTime;

namespace Cipc.Grains.Sealing;

/// <summary>
/// Seals windows in order of time. Each grain swaps its bitmap for a noised one in one conditional write, and only then
/// does the counter's mark move past it and make it readable. So any number of sealers may race, crash and start over.
/// </summary>
internal sealed class Sealer(CounterDirectory counters, BitmapIndex index, ClusterClock clock)
{
    /// <summary>Refuses to start on more windows than one request should write.</summary>
    public static void RequireBoundedWork(Counter counter, Instant until, Instant now)
    {
        var open = CounterRules.Intersect(new Interval(WindowCalendar.Earliest, until), FirstOpen(counter, now), until);
        double windows = counter.Info.Window == WindowSize.Hour ? open.Duration.TotalHours : open.Duration.TotalDays;
        long bitmaps = (long)windows * counter.Info.KnownRegions.Length;
        if (counter.HasWindows && bitmaps > Limits.BitmapsPerQuery)
        {
            throw Limits.Exceeded(
                "The number of bitmaps to seal at once",
                bitmaps,
                Limits.BitmapsPerQuery,
                "Seal manually, a shorter time at each step.");
        }
    }

    /// <summary>Seals what an admin asks for.</summary>
    public async Task<Counter> SealAsync(CounterName name, TimeBound? through, CancellationToken cancellationToken)
    {
        var counter = await counters.GetAsync(name);
        if (!counter.IsSealed)
        {
            throw Refusal.Invalid($"The counter '{name}' has no epsilon, so it cannot be sealed. Create one with --epsilon.");
        }

        if (counter.Record.Restoring)
        {
            throw new CipcException(
                ErrorCodes.Conflict, $"A restore of '{name}' has not finished. Run 'cipc restore' again, then seal.");
        }

        var now = clock.Now;
        var ended = counter.HasWindows ? counter.Calendar.WindowAt(now).Start : WindowCalendar.Latest;
        var until = through is null ? ended : counter.Calendar.WindowAt(through.Resolve(counter.Calendar).Last).End;
        if (through is not null && !counter.HasWindows)
        {
            throw Refusal.Invalid($"The counter '{name}' has no windows, so it is sealed whole. Leave out 'to'.");
        }

        if (until > ended)
        {
            throw Refusal.Invalid(
                $"The window {counter.Calendar.WindowAt(ended).Label} has not ended, " +
                "and sealing it would refuse the rest of its users. " +
                "Choose an earlier 'to', or leave it out to seal all that have ended.");
        }

        RequireBoundedWork(counter, until, now);
        return await SealUntilAsync(counter, until, cancellationToken);
    }

    /// <summary>Seals the windows whose time has come, if the counter seals itself.</summary>
    public Task<Counter> SealDueAsync(Counter counter, CancellationToken cancellationToken)
    {
        if (counter.Info.SealAfter is null or DefinitionRules.ManualSealing || counter.Record.Restoring)
        {
            return Task.FromResult(counter);
        }

        var delay = TimeLength.Parse(counter.Info.SealAfter, "sealAfter", "smhdw", least: 0).Duration;
        return SealUntilAsync(counter, counter.Calendar.WindowAt(clock.Now - delay).Start, cancellationToken);
    }

    public async Task<Counter> SealUntilAsync(Counter counter, Instant until, CancellationToken cancellationToken)
    {
        string[] regions = counter.Info.KnownRegions;
        var windows = counter.Calendar.Windows(FirstOpen(counter, clock.Now), until);
        foreach (var chunk in windows.Chunk(Math.Max(1, BitmapIndex.FanOut / regions.Length)))
        {
            cancellationToken.ThrowIfCancellationRequested();
            var empty = CipcBitmap.Empty(counter.KeyId, counter.Shape);
            await Task.WhenAll(chunk.SelectMany(
                _ => regions,
                (window, region) => index.Grain(counter, window.Start, region).SealAsync(empty, counter.Info.Epsilon!.Value)));
            counter =
                new Counter(await counters.Grain(counter.Name).MarkSealedAsync(counter.Id, chunk[^1].End.ToDateTimeOffset()));
        }

        return counter;
    }

    /// <summary>The start of the first window that is neither sealed nor expired.</summary>
    public static Instant FirstOpen(Counter counter, Instant now) => Instant.Max(counter.SealedUntil, counter.KeptFrom(now));
}
