using Cipc.Grains.Bitmaps;
using Cipc.Grains.Counters;
using Cipc.Grains.Merges;
using Cipc.Grains.Sealing;
using Cipc.Rules;
using NodaTime;

namespace Cipc.Grains.Backups;

/// <summary>The cluster's side of backup and restore. The client keeps the file and takes one counter at a time.</summary>
internal sealed class BackupSteps(
    CounterDirectory counters, CounterLifecycle lifecycle, BitmapIndex index, Merger merger, Sealer sealer, ClusterClock clock)
{
    // However large the shape, a page stays under this.
    private const int PageBytes = 4 * 1024 * 1024;

    /// <summary>
    /// Leaves out a sealed counter's open windows. A clean copy of one could be restored and noised a second time,
    /// which would spend epsilon twice.
    /// </summary>
    public async Task<BackupPage> ReadPageAsync(CounterName name, string? after, CancellationToken cancellationToken)
    {
        if (after?.Any(char.IsControl) == true)
        {
            throw Refusal.Invalid("'after' is not a cursor. Pass the 'next' of the page before.");
        }

        var counter = await counters.GetAsync(name);
        int limit = Math.Min(BitmapIndex.FanOut, PageBytes / PackedBody.MaxBytes(counter.Shape));
        var cells = await index.ListAsync(counter, counter.Readable(clock.Now), after, cancellationToken)
            .Take(limit)
            .ToArrayAsync(cancellationToken);
        var bitmaps = await Task.WhenAll(cells.Select(cell => index.Grain(cell).ReadAsync(cell.Row.Version)));
        return new BackupPage
        {
            Counter = counter.Info,
            Bitmaps =
            [
                .. cells.Zip(bitmaps).Where(pair => pair.Second is not null).Select(
                    pair => new WindowBitmap
                    {
                        Region = pair.First.Region,
                        Window = pair.First.Window,
                        Bitmap = pair.Second!.ToBytes(),
                    }),
            ],
            Next = cells.Length == limit ? $"{cells[^1].Window}/{cells[^1].Region}" : null,
        };
    }

    public async Task<RestoreOutcome> RestoreAsync(CounterName name, RestoreRequest request, CancellationToken cancellationToken)
    {
        var step = EnumText.RequireDefined(request.Step, "step");
        if (request.Bitmaps.Length > Limits.BitmapsPerRestoreStep)
        {
            throw Limits.Exceeded(
                "The number of bitmaps in the step",
                request.Bitmaps.Length,
                Limits.BitmapsPerRestoreStep,
                "Send them in several.");
        }

        var now = clock.Now;
        var wanted = new Counter(CounterRecord.New(DefinitionRules.Resolve(name, request.Definition, now)));
        var existing = await counters.FindAsync(name);
        if (existing is not null)
        {
            DefinitionComparison.RequireSame(existing.Info, wanted.Info, fromWasGiven: true);
        }

        var parts = request.Bitmaps.Select(bitmap => Admit(wanted, bitmap, now))
            .Where(part => !(wanted.ExpiryOf(part.Start) <= now))
            .ToArray();
        CounterRules.RequireRegionsFit(
            parts.Select(part => part.Region.Value).Union(request.Regions).Union(existing?.Info.KnownRegions ?? []).Count());
        var sealedUntil = request.SealedUntil is { } until && wanted.IsSealed
            ? Instant.FromDateTimeOffset(until)
            : WindowCalendar.Earliest;
        MergeRules.RequireSaneTime(wanted.HasWindows ? sealedUntil : now, now);
        if (existing is { IsSealed: true })
        {
            await Task.WhenAll(
                parts.Select(part =>
                    index.Grain(existing, part.Start, part.Region.Value).RestoreSealedAsync(part.Bitmap, onlyCheck: true)));
        }

        if (step != RestoreStep.Check)
        {
            var counter = await lifecycle.CreateAsync(name, request.Definition, restoring: wanted.IsSealed);
            await (counter.IsSealed
                ? ApplySealedAsync(counter, parts, step == RestoreStep.Finish ? sealedUntil : null, cancellationToken)
                : Task.WhenAll(parts.Select(part => merger.StoreAsync(counter, part.Region, part.Start, part.Bitmap))));
        }

        return new RestoreOutcome { Expired = request.Bitmaps.Length - parts.Length };
    }

    private static Part Admit(Counter counter, WindowBitmap? stored, Instant now)
    {
        if (stored is null)
        {
            throw Refusal.Invalid("A bitmap of the step is null. Send the backup's bitmaps as they were given.");
        }

        var region = RegionName.Parse(stored.Region);
        var start = counter.Calendar.StartOfKey(stored.Window);
        MergeRules.RequireSaneTime(start, now);
        MergeRules.RequireDeclared(counter, region, start);
        if (!counter.IsSealed)
        {
            return new Part(region, start, MergeRules.Admit(counter, stored.Bitmap, wasStored: true).Bitmap);
        }

        var noised = CipcBitmap.Parse(stored.Bitmap);
        MergeRules.RequireKey(counter, noised.KeyId);
        return noised.Shape == counter.Shape && noised.Epsilon == counter.Info.Epsilon
            ? new Part(region, start, noised)
            : throw new CipcException(
                ErrorCodes.InvalidBackup, $"A bitmap of '{counter.Name}' lacks its shape or epsilon. Use another backup.");
    }

    private async Task ApplySealedAsync(Counter counter, Part[] parts, Instant? finishAt, CancellationToken cancellationToken)
    {
        var grain = counters.Grain(counter.Name);
        await grain.MarkRestoringAsync(counter.Id, true);
        await Task.WhenAll(
            parts.Select(
                part => index.Grain(counter, part.Start, part.Region.Value).RestoreSealedAsync(part.Bitmap, onlyCheck: false)));
        if (finishAt is { } until)
        {
            // Every one of these windows holds its noised bitmap by now, so this only moves the counter's mark.
            await sealer.SealUntilAsync(counter, until, cancellationToken);
            await grain.MarkRestoringAsync(counter.Id, false);
        }
    }

    private readonly record struct Part(RegionName Region, Instant Start, CipcBitmap Bitmap);
}
