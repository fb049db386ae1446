using Cipc.Client.Connections;

namespace Cipc.Client.Backups;

/// <summary>Moves counters between a cluster and a backup. Every step is retried, as each can be repeated.</summary>
internal static class BackupRun
{
    public static async Task<BackupSummary> WriteAsync(
        Connection cluster, IAsyncEnumerable<CounterInfo> listing, Stream destination, CancellationToken cancellationToken)
    {
        // A backup is what one makes before an upgrade, so it must work with the silos that are to be replaced.
        var status = ClusterWalk.CallAsync(cluster, api => api.StatusAsync(cancellationToken), cancellationToken);
        var pages = (await status.ConfigureAwait(false)).SchemaVersion == 1
            ? ClusterWalk.ReadVersion1Async(cluster, listing, cancellationToken)
            : ClusterWalk.ReadAsync(cluster, new CounterSelection(), cancellationToken);

        using var writer = new BackupWriter(destination, cancellationToken);
        await writer.StartAsync().ConfigureAwait(false);
        var summary = new BackupSummary();
        CounterInfo? written = null;
        await foreach (var page in pages.ConfigureAwait(false))
        {
            if (written?.Name != page.Counter.Name)
            {
                written = page.Counter;
                await writer.WriteAsync(written).ConfigureAwait(false);
                summary = summary.With(written);
            }
            else if (written.Labels?.Length != page.Counter.Labels?.Length)
            {
                throw new CipcException(
                    ErrorCodes.Conflict, $"The counter '{written.Name}' gained a label while it was being copied. Start again.");
            }

            foreach (var bitmap in page.Bitmaps)
            {
                await writer.WriteAsync(bitmap).ConfigureAwait(false);
            }

            summary = summary with { Bitmaps = summary.Bitmaps + page.Bitmaps.Length };
        }

        await writer.FinishAsync().ConfigureAwait(false);
        return summary;
    }

    /// <summary>Reads the backup three times: to verify it, to check it against the cluster, and to apply it.</summary>
    public static async Task<BackupSummary> RestoreAsync(Connection cluster, Stream source, CancellationToken cancellationToken)
    {
        long start = source.Position;
        var summary = new BackupSummary();
        await foreach (var part in ReadFromStart().ConfigureAwait(false))
        {
            summary = summary with { Bitmaps = summary.Bitmaps + part.Bitmaps.Length };
            if (part.IsLast)
            {
                summary = summary.With(part.Counter);
            }
        }

        await foreach (var part in ReadFromStart().ConfigureAwait(false))
        {
            await SendAsync(cluster, part, RestoreStep.Check, cancellationToken).ConfigureAwait(false);
        }

        await foreach (var part in ReadFromStart().ConfigureAwait(false))
        {
            var step = part.IsLast ? RestoreStep.Finish : RestoreStep.Apply;
            var outcome = await SendAsync(cluster, part, step, cancellationToken).ConfigureAwait(false);
            summary = summary with { Expired = summary.Expired + outcome.Expired };
        }

        return summary;

        IAsyncEnumerable<BackupPart> ReadFromStart()
        {
            source.Position = start;
            return BackupReader.ReadAsync(source, cancellationToken);
        }
    }

    private static Task<RestoreOutcome> SendAsync(
        Connection cluster, BackupPart part, RestoreStep step, CancellationToken cancellationToken)
    {
        var request = RestoreRequest.Of(step, part.Counter, part.Bitmaps);
        return ClusterWalk.CallAsync(
            cluster, api => api.RestoreAsync(part.Counter.Name, request, cancellationToken), cancellationToken);
    }
}
