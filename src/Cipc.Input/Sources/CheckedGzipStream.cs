using System.IO.Compression;

namespace Cipc.Input;

/// <summary>
/// Unpacks gzip of one or more members, and refuses a damaged file. <see cref="GZipStream"/> ends without a word when its
/// input is cut short or a later member's header is broken. So one more member is fed to it after the file's own:
/// that member comes out intact only if the file ended exactly where a member did.
/// </summary>
internal sealed class CheckedGzipStream : ForwardStream
{
    private readonly string _name;
    private readonly MarkedSource _source;
    private readonly GZipStream _gzip;
    private bool _ended;

    public CheckedGzipStream(Stream source, string name)
    {
        _name = name;
        _source = new MarkedSource(source);
        _gzip = new GZipStream(_source, CompressionMode.Decompress);
    }

    public static ReadOnlySpan<byte> Signature => [0x1F, 0x8B];

    private static ReadOnlySpan<byte> Mark => "the end of the last member"u8;

    public override int Read(Span<byte> buffer)
    {
        if (_ended || buffer.IsEmpty)
        {
            return 0;
        }

        try
        {
            int count = _gzip.Read(buffer);
            if (count > 0 && !_source.HasEnded)
            {
                return count;
            }

            // The inflater asks for input only once it has given out all it can, so the rest must be the mark.
            byte[] rest = new byte[Mark.Length + 1];
            byte[] last =
                [.. buffer[..count], .. rest.AsSpan(0, _gzip.ReadAtLeast(rest, rest.Length, throwOnEndOfStream: false))];
            _ended = true;
            return _source.HasEnded && Mark.SequenceEqual(last) ? 0 : throw Damaged(null);
        }
        catch (InvalidDataException error)
        {
            throw Damaged(error);
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _gzip.Dispose();
        }

        base.Dispose(disposing);
    }

    private CipcException Damaged(Exception? cause) => new(
        ErrorCodes.InvalidRequest, $"{_name}: the gzip data is truncated or corrupt. Copy or compress the file again.", cause);

    private sealed class MarkedSource(Stream source) : ForwardStream
    {
        private ReadOnlyMemory<byte> _lastMember;

        public bool HasEnded { get; private set; }

        public override int Read(Span<byte> buffer)
        {
            if (!HasEnded)
            {
                if (source.Read(buffer) is > 0 and var count)
                {
                    return count;
                }

                using var member = new MemoryStream();
                using (var gzip = new GZipStream(member, CompressionLevel.NoCompression))
                {
                    gzip.Write(Mark);
                }

                (_lastMember, HasEnded) = (member.ToArray(), true);
            }

            return Take(ref _lastMember, buffer);
        }
    }
}
