namespace Cipc.Input.Tests;

/// <summary>A pipe that hands out one piece at a time, and may never end.</summary>
internal sealed class ScriptedStream(IEnumerable<byte[]> pieces) : ForwardStream
{
    private readonly IEnumerator<byte[]> _pieces = pieces.GetEnumerator();
    private ReadOnlyMemory<byte> _pending;

    public long BytesRead { get; private set; }

    public override int Read(Span<byte> buffer)
    {
        while (_pending.IsEmpty && _pieces.MoveNext())
        {
            _pending = _pieces.Current;
        }

        int count = Take(ref _pending, buffer);
        BytesRead += count;
        return count;
    }
}
