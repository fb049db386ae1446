using System.Text;

namespace Cipc.Input;

/// <summary>Steps through the numbers, words and marks of a time.</summary>
internal ref struct TimeCursor(ReadOnlySpan<byte> text)
{
    // The most that fit a long, whatever they are.
    private const int MaxDigits = 18;

    public ReadOnlySpan<byte> Rest { get; private set; } = text;

    public readonly bool AtEnd => Rest.IsEmpty;

    /// <summary>How many digits come next.</summary>
    public readonly int Digits => AsciiText.CountDigits(Rest);

    private readonly ReadOnlySpan<byte> Word
    {
        get
        {
            int count = 0;
            while (count < Rest.Length && char.IsAsciiLetter((char)Rest[count]))
            {
                count++;
            }

            return Rest[..count];
        }
    }

    /// <summary>Takes digits that are known to come next. Of a very long number, only the first ones count.</summary>
    public long Take(int digits)
    {
        long value = 0;
        foreach (byte digit in Rest[..Math.Min(digits, MaxDigits)])
        {
            value = (value * 10) + (digit - '0');
        }

        Rest = Rest[digits..];
        return value;
    }

    /// <summary>Takes a number of so many digits, or else nothing and returns -1.</summary>
    public int Number(int fewest, int most)
    {
        int digits = Digits;
        return digits >= fewest && digits <= most ? (int)Take(digits) : -1;
    }

    /// <summary>Takes one of the marks.</summary>
    public bool Skip(ReadOnlySpan<byte> marks)
    {
        bool found = !AtEnd && marks.Contains(Rest[0]);
        if (found)
        {
            Rest = Rest[1..];
        }

        return found;
    }

    /// <summary>Takes spaces, the no-break ones of localized times included, and any of the marks.</summary>
    public void SkipAll(ReadOnlySpan<byte> marks = default)
    {
        do
        {
            Rest = Padding.Trim(Rest);
        }
        while (Skip(marks));
    }

    /// <summary>Takes the word if it comes next, in either letter case.</summary>
    public bool SkipWord(ReadOnlySpan<byte> word)
    {
        bool found = Ascii.EqualsIgnoreCase(Word, word);
        if (found)
        {
            Rest = Rest[word.Length..];
        }

        return found;
    }

    /// <summary>Takes one of the names, whole or cut to three letters or more. Returns its number from 1, or -1.</summary>
    public int Name(string[] names)
    {
        var word = Word;
        if (word.Length < 3)
        {
            return -1;
        }

        for (int i = 0; i < names.Length; i++)
        {
            if (word.Length <= names[i].Length && Ascii.EqualsIgnoreCase(word, names[i].AsSpan(0, word.Length)))
            {
                Rest = Rest[word.Length..];
                return i + 1;
            }
        }

        return -1;
    }
}
