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
            int restLength = _gzip.ReadAtLeast(rest, rest.Length, throwOnEndOfStream: false);
            byte[] last = [.. buffer[..count], .. rest.AsSpan(0, restLength)];
            _ended = true;
            if (!_source.HasEnded || !Mark.SequenceEqual(last))
            {
                throw Compression.Damaged(_name, "gzip", cause: null);
            }

            return 0;
        }
        catch (InvalidDataException error)
        {
            throw Compression.Damaged(_name, "gzip", error);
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

    private sealed class MarkedSource(Stream source) : ForwardStream
    {
        private ReadOnlyMemory<byte> _lastMember;

        public bool HasEnded { get; private set; }

        public override int Read(Span<byte> buffer)
        {
            if (!HasEnded)
            {
                int count = source.Read(buffer);
                if (count > 0)
                {
                    return count;
                }

                using var member = new MemoryStream();
                using (var gzip = new GZipStream(member, CompressionLevel.NoCompression))
                {
                    gzip.Write(Mark);
                }

                _lastMember = member.ToArray();
                HasEnded = true;
            }

            return Take(ref _lastMember, buffer);
        }
    }
}
