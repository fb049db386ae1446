using System.Text;

namespace Cipc.Accuracy;

/// <summary>Distinct UUIDs as text in one buffer. Redis hashes without a key, so each run must have users of its own.</summary>
internal sealed class Population
{
    private const int UuidBytes = 36;

    public Population(int users, Random random)
    {
        Buffer = new byte[users * UuidBytes];
        Users = [.. Enumerable.Range(0, users).Select(i => (i * UuidBytes)..((i + 1) * UuidBytes))];
        var bytes = new byte[16];
        foreach (var user in Users)
        {
            random.NextBytes(bytes);
            new Guid(bytes).TryFormat(Buffer.AsSpan(user), out _);
        }
    }

    public byte[] Buffer { get; }

    public Range[] Users { get; }

    /// <summary>Replaces every user with a new one, by writing the run's number over the first eight digits.</summary>
    public void Renew(int run)
    {
        ulong digits = BitConverter.ToUInt64(Encoding.ASCII.GetBytes($"{run:x8}"));
        for (int offset = 0; offset < Buffer.Length; offset += UuidBytes)
        {
            BitConverter.TryWriteBytes(Buffer.AsSpan(offset), digits);
        }
    }
}
