using System.Buffers.Binary;
using System.Globalization;
using System.Net;

namespace Cipc;

/// <summary>
/// An address's canonical text: dotted decimal for IPv4 and IPv4-mapped addresses, and otherwise section 4 of RFC 5952.
/// .NET's own text will not do: it keeps the scope, which names an interface of this host, and it gives some IPv6
/// addresses a dotted tail that other languages write in hex.
/// </summary>
internal static class CanonicalAddress
{
    /// <summary>Eight groups of four digits, and their colons.</summary>
    public const int MaxBytes = 39;

    private const int Groups = 8;

    /// <summary>Writes ASCII and returns its length.</summary>
    public static int Write(IPAddress address, Span<byte> text)
    {
        Span<byte> bytes = stackalloc byte[2 * Groups];
        address.TryWriteBytes(bytes, out int size);
        int length = 0;
        if (size == 4 || address.IsIPv4MappedToIPv6)
        {
            var octets = bytes[(size - 4)..];
            for (int i = 0; i < 4; i++)
            {
                length += Separate(text[length..], i > 0 ? "."u8 : default);
                octets[i].TryFormat(text[length..], out int digits, default, CultureInfo.InvariantCulture);
                length += digits;
            }

            return length;
        }

        var (zerosStart, zerosEnd) = FirstLongestZeros(bytes);
        for (int i = 0; i < Groups; i++)
        {
            if (i >= zerosStart && i < zerosEnd)
            {
                length += Separate(text[length..], i == zerosStart ? "::"u8 : default);
                continue;
            }

            length += Separate(text[length..], i > 0 && i != zerosEnd ? ":"u8 : default);
            Group(bytes, i).TryFormat(text[length..], out int digits, "x", CultureInfo.InvariantCulture);
            length += digits;
        }

        return length;
    }

    private static int Separate(Span<byte> text, ReadOnlySpan<byte> separator)
    {
        separator.CopyTo(text);
        return separator.Length;
    }

    private static ushort Group(ReadOnlySpan<byte> bytes, int index) =>
        BinaryPrimitives.ReadUInt16BigEndian(bytes[(2 * index)..]);

    // A single zero group is not shortened.
    private static (int Start, int End) FirstLongestZeros(ReadOnlySpan<byte> bytes)
    {
        int longest = 0, end = 0;
        for (int i = 0, run = 0; i < Groups; i++)
        {
            run = Group(bytes, i) == 0 ? run + 1 : 0;
            (longest, end) = run > Math.Max(1, longest) ? (run, i + 1) : (longest, end);
        }

        return (end - longest, end);
    }
}
