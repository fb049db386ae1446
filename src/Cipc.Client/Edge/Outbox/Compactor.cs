namespace Cipc.Client.Edge;

/// <summary>
/// Shrinks a backlog by ORing the bitmaps that share a key. Each flush adds a bitmap for every active series, so an outage would
/// otherwise store up to 180 where one will do. Only segments that the same destinations need are compacted together.
/// </summary>
internal sealed class Compactor(Outbox outbox, TimeProvider time)
{
    // This many segments are worth uniting, however small they are.
    private const int ManySegments = 8;

    // Reading a compacted segment of up to this size again costs less than keeping it apart.
    private const long SmallSegmentBytes = 64 * 1024;

    // A destination that works delivers a segment sooner than this, and compacting it would be wasted.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public void Run(CancellationToken cancellationToken)
    {
        var closed = outbox.Segments.Snapshot()
            .Where(item => !item.Segment.IsOpen)
            .Select(item => ToCandidate(item.Segment, item.Positions))
            .Where(candidate => candidate.Audience.Contains(true));
        foreach (var group in closed.GroupBy(candidate => (candidate.IsInSpool, string.Concat(candidate.Audience))))
        {
            List<Candidate> newestFirst = [.. group.Reverse()];
            var inputs = IsHeldUp(newestFirst) ? Choose(newestFirst) : [];
            while (inputs.Count > 0)
            {
                Compact(inputs, cancellationToken);
                newestFirst = [.. newestFirst.Except(inputs)];
                inputs = Choose(newestFirst);
            }
        }
    }

    private static Candidate ToCandidate(Segment segment, Position[] positions)
    {
        bool[] audience = Array.ConvertAll(positions, position => position.Offset < segment.Length);
        return new Candidate(new SegmentPart(segment, positions.MinBy(position => position.Offset), segment.Length), audience);
    }

    private OutboxLimits LimitsOf(Candidate candidate) => candidate.IsInSpool ? outbox.SpoolLimits : outbox.MemoryLimits;

    private IEnumerable<Destination> AudienceOf(Candidate candidate) =>
        outbox.Destinations.Where(destination => candidate.Audience[destination.Index]);

    private bool IsHeldUp(List<Candidate> group) =>
        AudienceOf(group[0]).Any(destination => destination.SendFailure is not null)
        || time.GetUtcNow() - group.Min(candidate => candidate.Part.From.Since) > Patience
        || group.Sum(candidate => candidate.Bytes) > LimitsOf(group[0]).MirrorBytes / 2;

    /// <summary>
    /// Takes the segments that were never compacted, and earlier results that are at most twice as large as what is taken. So
    /// results grow in tiers, and each bitmap is rewritten only a few times.
    /// </summary>
    private List<Candidate> Choose(List<Candidate> newestFirst)
    {
        List<Candidate> inputs = [];
        long bytes = 0;
        long freshBytes = 0;
        foreach (var candidate in newestFirst)
        {
            bool isFresh = candidate.Part.Segment.Origin != SegmentOrigin.Compaction;
            bool isWorthIt = isFresh || candidate.Bytes <= Math.Max(SmallSegmentBytes, 2 * bytes);
            if (isWorthIt && bytes + candidate.Bytes <= LimitsOf(candidate).CompactionBytes)
            {
                inputs.Add(candidate);
                bytes += candidate.Bytes;
                freshBytes += isFresh ? candidate.Bytes : 0;
            }
        }

        bool isDue = freshBytes > 0 && (inputs.Count >= ManySegments || freshBytes >= LimitsOf(inputs[0]).SegmentBytes);
        return isDue ? inputs : [];
    }

    private void Compact(List<Candidate> inputs, CancellationToken cancellationToken)
    {
        var first = inputs[0];
        List<Segment> outputs = [];
        try
        {
            foreach (var bitmaps in Unite(inputs, cancellationToken))
            {
                outputs.Add(outbox.CreateSegment(bitmaps, SegmentOrigin.Compaction, first.Audience, first.IsInSpool));
            }
        }
        catch
        {
            Delete(outputs);
            throw;
        }

        List<Segment> replaced = inputs.ConvertAll(input => input.Part.Segment);
        outbox.Segments.Replace(replaced, outputs);
        Delete(replaced);
    }

    /// <summary>The inputs ORed by key, in as many runs as it takes to keep the work within its memory.</summary>
    private IEnumerable<List<PendingBitmap>> Unite(List<Candidate> inputs, CancellationToken cancellationToken)
    {
        Destination[] audience = [.. AudienceOf(inputs[0])];
        var union = new BitmapAccumulator();
        foreach (var input in inputs.OrderBy(input => input.Part.From.Since))
        {
            foreach (var (bitmap, _) in input.Part.Read())
            {
                cancellationToken.ThrowIfCancellationRequested();
                if (Array.Exists(audience, destination => destination.MayWant(bitmap.Key.Counter)))
                {
                    union.Add(bitmap);
                }

                if (union.MemoryBytes >= outbox.MemoryLimits.MaxBytes / 4)
                {
                    yield return union.ToList();
                    union = new BitmapAccumulator();
                }
            }
        }

        if (union.Count > 0)
        {
            yield return union.ToList();
        }
    }

    private static void Delete(List<Segment> segments)
    {
        foreach (var segment in segments.OfType<LogSegment>())
        {
            segment.Delete();
        }
    }

    /// <summary>A closed segment from the earliest position in it, and for each destination whether it needs any of it.</summary>
    private sealed record Candidate(SegmentPart Part, bool[] Audience)
    {
        public bool IsInSpool => Part.Segment is LogSegment;

        public long Bytes => Part.Segment.Bytes;
    }
}
