namespace Cipc;

/// <summary>
/// A fast repeatable stream (Steele, Lea and Flood, 2014), split off a seeded <see cref="Random"/>, which itself yields
/// only a byte or 31 bits a step. For simulation alone: it is not cryptographic.
/// </summary>
internal sealed class SplitMix64(Random seed)
{
    private ulong _state = (ulong)seed.NextInt64();

    public ulong Next()
    {
        _state += 0x9e3779b97f4a7c15;
        ulong mixed = _state;
        mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
        return mixed ^ (mixed >> 31);
    }

    public int NextBelow(int limit) => (int)Math.BigMul(Next(), (ulong)limit, out _);

    /// <summary>Uniform above 0 and up to 1, so that its logarithm is finite.</summary>
    public double NextFraction() => ((Next() >> 11) + 1) / (double)(1L << 53);

    public void Fill(Span<ulong> words)
    {
        foreach (ref ulong word in words)
        {
            word = Next();
        }
    }
}
