using System.Buffers.Binary;
using System.IO.Hashing;

namespace Cipc.Client.Edge;

/// <summary>
/// Reads the records of a file. After bytes that are not a whole record it searches for the next marker, so damage costs only
/// the records that it touches.
/// </summary>
internal sealed class LogReader(Stream file) : IDisposable
{
    private const int BufferBytes = 64 * 1024;

    private byte[] _buffer = new byte[1024];

    public static LogReader Open(string path) =>
        new(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, BufferBytes));

    /// <summary>Reads the whole file.</summary>
    public IEnumerable<LogItem> ReadAll() => Read(0, file.Length);

    /// <summary>Yields every record between two offsets, and every run of bytes that is none.</summary>
    /// <exception cref="CipcException">A newer release wrote a record.</exception>
    public IEnumerable<LogItem> Read(long from, long to)
    {
        long offset = from;
        LogItem? damage = null;
        while (offset < to)
        {
            var item = ReadAt(offset, to);
            if (item.Record is null)
            {
                damage ??= item;
                offset = FindMarker(offset + 1, to);
                continue;
            }

            if (damage is { } before)
            {
                yield return before with { End = offset, IsCutShort = false };
                damage = null;
            }

            yield return item;
            offset = item.End;
        }

        if (damage is { } tail)
        {
            yield return tail;
        }
    }

    /// <summary>Copies what the file has of a run of bytes.</summary>
    public void CopyTo(Stream destination, LogItem item)
    {
        for (long offset = item.Start; offset < item.End; offset += BufferBytes)
        {
            destination.Write(ReadBytes(offset, BufferBytes, item.End));
        }
    }

    public void Dispose() => file.Dispose();

    private LogItem ReadAt(long offset, long to)
    {
        var damaged = new LogItem(Record: null, offset, to, IsCutShort: false);
        var prefix = ReadBytes(offset, LogRecord.PrefixBytes, to);
        if (!LogRecord.Marker.StartsWith(prefix[..Math.Min(prefix.Length, LogRecord.Marker.Length)]))
        {
            return damaged;
        }

        if (prefix.Length < LogRecord.PrefixBytes)
        {
            return damaged with { IsCutShort = true };
        }

        // The length is stored twice, so that a damaged one is not taken for a write that never finished.
        int length = BinaryPrimitives.ReadInt32LittleEndian(prefix[4..]);
        if (length is < 1 or > LogRecord.MaxPayloadBytes || BinaryPrimitives.ReadInt32LittleEndian(prefix[8..]) != ~length)
        {
            return damaged;
        }

        var rest = ReadBytes(offset + LogRecord.PrefixBytes, length + LogRecord.ChecksumBytes, to);
        if (rest.Length < length + LogRecord.ChecksumBytes)
        {
            return damaged with { IsCutShort = true };
        }

        var payload = rest[..length];
        bool isIntact = Crc32.HashToUInt32(payload) == BinaryPrimitives.ReadUInt32LittleEndian(rest[length..]);
        object? record = isIntact ? LogRecord.Parse(payload) : null;
        long end = offset + LogRecord.PrefixBytes + rest.Length;
        return record is null ? damaged : new LogItem(record, offset, end, IsCutShort: false);
    }

    /// <summary>The next offset at which a marker may start, or the end.</summary>
    private long FindMarker(long from, long to)
    {
        // Records are small, so the next one is seldom far.
        const int step = 512;
        for (long offset = from; offset < to; offset += step)
        {
            int index = ReadBytes(offset, step, to).IndexOf(LogRecord.Marker[0]);
            if (index >= 0)
            {
                return offset + index;
            }
        }

        return to;
    }

    /// <summary>Returns fewer bytes where the range or the file ends. They are valid until the next call.</summary>
    private ReadOnlySpan<byte> ReadBytes(long offset, int count, long to)
    {
        count = (int)Math.Min(count, to - offset);
        if (_buffer.Length < count)
        {
            _buffer = new byte[Math.Max(count, 2 * _buffer.Length)];
        }

        if (file.Position != offset)
        {
            file.Position = offset;
        }

        return _buffer.AsSpan(0, file.ReadAtLeast(_buffer.AsSpan(0, count), count, throwOnEndOfStream: false));
    }
}

/// <summary>A run of a file's bytes.</summary>
/// <param name="Record">What <see cref="LogRecord.Parse"/> made of them, or null if they are no record.</param>
/// <param name="Start">The offset of the first.</param>
/// <param name="End">The offset after the last.</param>
/// <param name="IsCutShort">Whether they are the start of a record, with which the file ends.</param>
internal readonly record struct LogItem(object? Record, long Start, long End, bool IsCutShort);
