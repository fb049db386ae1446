namespace Cipc.Input;

/// <summary>The first records of a file as texts, once some wrappers have come off.</summary>
/// <param name="Wrappers">Those that came off, from the outermost to the innermost.</param>
/// <param name="Lines">What was inside them. None is blank.</param>
/// <param name="Times">The times that the wrappers gave, if any did.</param>
internal sealed record LineSample(IReadOnlyList<LineWrapper> Wrappers, IReadOnlyList<byte[]> Lines, IReadOnlyList<byte[]> Times)
{
    /// <summary>The sample with one more wrapper off, or null unless most of its lines have that wrapper.</summary>
    public LineSample? Unwrap(LineWrapper wrapper)
    {
        var unwrapper = new Unwrapper(wrapper);
        List<byte[]> lines = [];
        List<byte[]> times = [];
        int wrapped = 0;
        foreach (byte[] outer in Lines)
        {
            ArraySegment<byte> line = outer;
            var outcome = unwrapper.Unwrap(ref line);
            wrapped += outcome == Unwrapper.Outcome.Absent ? 0 : 1;
            if (outcome != Unwrapper.Outcome.Partial && Padding.Trim(line) is { Count: > 0 } inner)
            {
                lines.Add([.. inner]);
            }

            if (!unwrapper.Time.IsEmpty)
            {
                times.Add(unwrapper.Time.ToArray());
            }
        }

        if (2 * wrapped <= Lines.Count || lines.Count == 0)
        {
            return null;
        }

        return new LineSample([.. Wrappers, wrapper], lines, times.Count > 0 ? times : Times);
    }
}
