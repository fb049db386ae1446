using Cipc.Client.Connections;

namespace Cipc.Client.Backups;

/// <summary>
/// Moves counters between a cluster and a backup, a page at a time. Every step is retried, as each can be repeated.
/// </summary>
internal static class BackupRun
{
    public static async Task<BackupSummary> WriteAsync(
        Connection cluster, IAsyncEnumerable<CounterInfo> counters, Stream destination, CancellationToken cancellationToken)
    {
        using var writer = new BackupWriter(destination, cancellationToken);
        await writer.StartAsync().ConfigureAwait(false);
        var summary = new BackupSummary();
        await foreach (var listed in counters.ConfigureAwait(false))
        {
            var first = await ReadPageAsync(cluster, listed.Name, null, cancellationToken).ConfigureAwait(false);
            if (first is null)
            {
                continue;
            }

            await writer.WriteAsync(first.Counter).ConfigureAwait(false);
            summary = summary.With(first.Counter);
            for (var page = first; ;)
            {
                foreach (var bitmap in page.Bitmaps)
                {
                    await writer.WriteAsync(bitmap).ConfigureAwait(false);
                }

                summary = summary with { Bitmaps = summary.Bitmaps + page.Bitmaps.Length };
                if (page.Next is null)
                {
                    break;
                }

                page = await ReadPageAsync(cluster, listed.Name, page.Next, cancellationToken).ConfigureAwait(false);
                if (page?.Counter.CreatedAt != first.Counter.CreatedAt)
                {
                    throw new CipcException(
                        ErrorCodes.Conflict,
                        $"The counter '{listed.Name}' was deleted while it was being copied. Back up again.");
                }
            }
        }

        await writer.FinishAsync().ConfigureAwait(false);
        return summary;
    }

    public static async Task<BackupSummary> RestoreAsync(Connection cluster, Stream source, CancellationToken cancellationToken)
    {
        long start = source.Position;
        var summary = new BackupSummary();
        await foreach (var part in Parts().ConfigureAwait(false))
        {
            summary =
                (part.IsLast ? summary.With(part.Counter) : summary) with { Bitmaps = summary.Bitmaps + part.Bitmaps.Length };
        }

        await foreach (var part in Parts().ConfigureAwait(false))
        {
            await SendAsync(cluster, part, RestoreStep.Check, cancellationToken).ConfigureAwait(false);
        }

        await foreach (var part in Parts().ConfigureAwait(false))
        {
            var outcome = await SendAsync(cluster, part, part.IsLast ? RestoreStep.Finish : RestoreStep.Apply, cancellationToken)
                .ConfigureAwait(false);
            summary = summary with { Expired = summary.Expired + outcome.Expired };
        }

        return summary;

        IAsyncEnumerable<BackupPart> Parts()
        {
            source.Position = start;
            return BackupReader.ReadAsync(source, cancellationToken);
        }
    }

    /// <summary>Returns null if the counter has been deleted since it was listed.</summary>
    private static async Task<BackupPage?> ReadPageAsync(
        Connection cluster, string name, string? after, CancellationToken cancellationToken)
    {
        try
        {
            return await CallAsync(cluster, api => api.BackupAsync(name, after, cancellationToken), cancellationToken)
                .ConfigureAwait(false);
        }
        catch (CipcException error) when (error.Code == ErrorCodes.CounterNotFound)
        {
            return null;
        }
    }

    private static Task<RestoreOutcome> SendAsync(
        Connection cluster, BackupPart part, RestoreStep step, CancellationToken cancellationToken)
    {
        var request = new RestoreRequest
        {
            Step = step,
            Definition = part.Counter.Bare(),
            Bitmaps = part.Bitmaps,
            SealedUntil = part.Counter.SealedUntil,
            Regions = part.Counter.KnownRegions,
        };
        return CallAsync(cluster, api => api.RestoreAsync(part.Counter.Name, request, cancellationToken), cancellationToken);
    }

    private static Task<T> CallAsync<T>(Connection cluster, Func<ICipcApi, Task<T>> call, CancellationToken cancellationToken) =>
        Retries.ThroughFailover.ExecuteAsync(
            token => new ValueTask<T>(cluster.CallAsync(call, repeatable: true, token)), cancellationToken).AsTask();
}
