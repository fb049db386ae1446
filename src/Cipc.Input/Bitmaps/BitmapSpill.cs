using System.Text;

namespace Cipc.Input;

/// <summary>
/// A temporary file for the bitmaps that do not fit in memory while a run still reads. It holds only what the cluster will be
/// sent: times, labels and bits.
/// </summary>
internal sealed class BitmapSpill : IDisposable
{
    private const int BufferBytes = 64 * 1024;
    private const long NoTime = long.MinValue;

    private readonly FileStream _file;
    private long _count;

    public BitmapSpill()
    {
        // Only its owner may read such a file. Without a name, it goes when the process does, however that ends.
        string path = Path.GetTempFileName();
        _file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, BufferBytes);
        File.Delete(path);
    }

    public void Write(IEnumerable<TimedBitmap> bitmaps)
    {
        using var writer = new BinaryWriter(_file, Encoding.UTF8, leaveOpen: true);
        foreach (var (at, bitmap, labels) in bitmaps)
        {
            writer.Write(at?.ToUnixTimeSeconds() ?? NoTime);
            writer.Write(labels.Text);
            writer.Write(bitmap.Bytes.Length);
            writer.Write(bitmap.Bytes);
            _count++;
        }
    }

    /// <summary>Reads everything back, once all is written.</summary>
    public IEnumerable<TimedBitmap> Read()
    {
        _file.Position = 0;
        using var reader = new BinaryReader(_file, Encoding.UTF8, leaveOpen: true);
        for (long i = 0; i < _count; i++)
        {
            long seconds = reader.ReadInt64();
            var labels = LabelSet.Adopt(reader.ReadString());
            var bitmap = CipcBitmap.Adopt(reader.ReadBytes(reader.ReadInt32()));
            yield return new TimedBitmap(seconds == NoTime ? null : DateTimeOffset.FromUnixTimeSeconds(seconds), bitmap, labels);
        }
    }

    public void Dispose() => _file.Dispose();
}
