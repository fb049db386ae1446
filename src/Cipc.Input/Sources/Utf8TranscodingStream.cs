using System.Text;

namespace Cipc.Input;

/// <summary>
/// Turns text of any encoding into UTF-8. What cannot be decoded comes out as bytes that are not UTF-8 either,
/// so the record that holds them is refused by its line number, like any other.
/// </summary>
internal sealed class Utf8TranscodingStream : ForwardStream
{
    private const int BlockBytes = 32 * 1024;

    // A decoder's fallback must be well-formed. Unicode sets this noncharacter aside for a program's own use.
    private const string Undecodable = "\uFFFF";

    private readonly Stream _source;
    private readonly Decoder _decoder;
    private readonly Encoder _encoder = Encoding.UTF8.GetEncoder();
    private readonly byte[] _input = new byte[BlockBytes];
    private readonly char[] _chars;
    private readonly byte[] _output;
    private ReadOnlyMemory<byte> _pending;
    private bool _ended;

    public Utf8TranscodingStream(Stream source, Encoding encoding)
    {
        encoding = (Encoding)encoding.Clone();
        encoding.DecoderFallback = new DecoderReplacementFallback(Undecodable);
        _source = source;
        _decoder = encoding.GetDecoder();
        _chars = new char[encoding.GetMaxCharCount(BlockBytes)];
        _output = new byte[Encoding.UTF8.GetMaxByteCount(_chars.Length)];
    }

    public override int Read(Span<byte> buffer)
    {
        while (_pending.IsEmpty && !_ended)
        {
            int read = _source.Read(_input);
            _ended = read == 0;
            int chars = _decoder.GetChars(_input.AsSpan(0, read), _chars, flush: _ended);
            int bytes = _encoder.GetBytes(_chars.AsSpan(0, chars), _output, flush: _ended);
            BreakUndecodable(_output.AsSpan(0, bytes));
            _pending = _output.AsMemory(0, bytes);
        }

        return Take(ref _pending, buffer);
    }

    // No UTF-8 holds the byte 0xFF.
    private static void BreakUndecodable(Span<byte> text)
    {
        int found;
        while ((found = text.IndexOf("\uFFFF"u8)) >= 0)
        {
            text[found] = 0xFF;
            text = text[found..];
        }
    }
}
