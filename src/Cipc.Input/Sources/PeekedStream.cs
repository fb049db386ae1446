namespace Cipc.Input;

/// <summary>Shows the start of a stream before it is read, which a pipe cannot do by seeking.</summary>
internal sealed class PeekedStream : ForwardStream
{
    private readonly Stream _source;
    private ReadOnlyMemory<byte> _head;

    public PeekedStream(Stream source, int headBytes)
    {
        byte[] head = GC.AllocateUninitializedArray<byte>(headBytes);
        _source = source;
        _head = head.AsMemory(0, source.ReadAtLeast(head, headBytes, throwOnEndOfStream: false));
        IsWhole = _head.Length < headBytes;
    }

    /// <summary>What is left unread of the start.</summary>
    public ReadOnlySpan<byte> Head => _head.Span;

    /// <summary>Whether nothing follows <see cref="Head"/>.</summary>
    public bool IsWhole { get; }

    public void Skip(int bytes) => _head = _head[bytes..];

    public override int Read(Span<byte> buffer)
    {
        if (!_head.IsEmpty)
        {
            return Take(ref _head, buffer);
        }

        // A terminal would wait for a second end of input if it were read again.
        return IsWhole ? 0 : _source.Read(buffer);
    }
}
