using System.Buffers;
using Cipc.Platform;

namespace Cipc.Client.Edge;

/// <summary>
/// The file that says how far each destination has got in each log file. It is saved in the background and never by a flush,
/// since a position that is old or lost only makes the edge send some bitmaps twice. Not thread-safe.
/// </summary>
internal sealed class PositionsFile(string folder)
{
    private readonly string _path = Path.Combine(folder, "positions");
    private List<SavedPosition>? _written;

    public List<SavedPosition> Read()
    {
        if (!File.Exists(_path))
        {
            return [];
        }

        using var reader = LogReader.Open(_path);
        return [.. reader.ReadAll().Select(item => item.Record).OfType<SavedPosition>()];
    }

    public void Write(List<SavedPosition> positions)
    {
        if (_written is not null && _written.SequenceEqual(positions))
        {
            return;
        }

        if (positions.Count == 0)
        {
            File.Delete(_path);
        }
        else
        {
            var buffer = new ArrayBufferWriter<byte>();
            positions.ForEach(position => LogRecord.Write(buffer, position));
            DurableFile.Write(_path, buffer.WrittenSpan);
        }

        _written = positions;
    }
}
