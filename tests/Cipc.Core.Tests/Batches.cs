using System.Text;

namespace Cipc.Core.Tests;

/// <summary>Hashes whole batches on a chosen path. The hashes come back sorted, since a batch keeps no order.</summary>
internal static class Batches
{
    public static ulong[] HashTexts(string?[] texts, HashPath path)
    {
        var hashes = new ulong[texts.Length];
        return [.. hashes.Take(BatchHasher.Hash(TestUsers.Key, texts, hashes, path)).Order()];
    }

    public static ulong[] HashBytes(IEnumerable<byte[]> messages, HashPath path)
    {
        var (buffer, ranges) = Join(messages);
        var hashes = new ulong[ranges.Length];
        return [.. hashes.Take(BatchHasher.Hash(TestUsers.Key, buffer, ranges, hashes, path)).Order()];
    }

    public static IEnumerable<byte[]> Utf8(IEnumerable<string> texts) =>
        texts.Select(text => Encoding.UTF8.GetBytes(text.Normalize()));

    public static (byte[] Buffer, Range[] Ranges) Join(IEnumerable<byte[]> messages)
    {
        List<byte> buffer = [];
        List<Range> ranges = [];
        foreach (byte[] message in messages)
        {
            ranges.Add(buffer.Count..(buffer.Count + message.Length));
            buffer.AddRange(message);
        }

        return ([.. buffer], [.. ranges]);
    }
}
