namespace Cipc.Input;

/// <summary>The first whole lines of a file, which are all that detection sees.</summary>
internal sealed class TextSample
{
    public TextSample(ReadOnlySpan<byte> head, bool isWhole)
    {
        int length = 0;
        while (length < head.Length && Lines.Count < InputLimits.SampleLines)
        {
            int end = head[length..].IndexOfAny((byte)'\n', (byte)'\r');
            if (end < 0 && !isWhole)
            {
                break;
            }

            end = end < 0 ? head.Length : length + end;
            if (Padding.Trim(head[length..end]) is { IsEmpty: false } line)
            {
                Lines.Add(line.ToArray());
            }

            length = Math.Min(end + 1, head.Length);
        }

        Bytes = head[..length].ToArray();
    }

    public byte[] Bytes { get; }

    /// <summary>Those that are not blank, trimmed.</summary>
    public List<byte[]> Lines { get; } = [];

    /// <summary>Whether at least half of the lines pass, so that a stray line neither makes nor breaks a format.</summary>
    public bool Mostly(Predicate<byte[]> test) => Lines.Count > 0 && 2 * Lines.FindAll(test).Count >= Lines.Count;
}
