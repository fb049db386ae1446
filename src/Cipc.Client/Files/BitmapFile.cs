namespace Cipc.Client.Files;

internal static class BitmapFile
{
    /// <summary>Reads no more than a bitmap can be and a byte, which is enough for the parser to say what is wrong.</summary>
    public static ReadOnlySpan<byte> ReadBytes(string path)
    {
        using var file = File.OpenRead(path);
        return ReadBytes(file);
    }

    /// <inheritdoc cref="ReadBytes(string)"/>
    public static ReadOnlySpan<byte> ReadBytes(Stream stream)
    {
        var bytes = new byte[Math.Min(stream.CanSeek ? stream.Length : long.MaxValue, BitmapFormat.MaxBytes + 1)];
        return bytes.AsSpan(0, stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false));
    }
}
