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

    private const int Octets = 4;
    private const int Groups = 8;

    /// <summary>Writes ASCII and returns its length.</summary>
    public static int Write(IPAddress address, Span<byte> text)
    {
        Span<byte> bytes = stackalloc byte[2 * Groups];
        address.TryWriteBytes(bytes, out int size);
        bool isIPv4 = size == Octets || address.IsIPv4MappedToIPv6;
        return isIPv4 ? WriteIPv4(bytes[(size - Octets)..size], text) : WriteIPv6(bytes, text);
    }

    private static int WriteIPv4(ReadOnlySpan<byte> octets, Span<byte> text)
    {
        int length = 0;
        for (int i = 0; i < Octets; i++)
        {
            if (i > 0)
            {
                text[length++] = (byte)'.';
            }

            octets[i].TryFormat(text[length..], out int digits, default, CultureInfo.InvariantCulture);
            length += digits;
        }

        return length;
    }

    private static int WriteIPv6(ReadOnlySpan<byte> bytes, Span<byte> text)
    {
        var (zerosStart, zeros) = FirstLongestZeros(bytes);

        // A single zero group is not shortened.
        if (zeros < 2)
        {
            return WriteGroups(bytes, 0, Groups, text);
        }

        int length = WriteGroups(bytes, 0, zerosStart, text);
        "::"u8.CopyTo(text[length..]);
        length += 2;
        return length + WriteGroups(bytes, zerosStart + zeros, Groups, text[length..]);
    }

    private static int WriteGroups(ReadOnlySpan<byte> bytes, int first, int end, Span<byte> text)
    {
        int length = 0;
        for (int i = first; i < end; i++)
        {
            if (i > first)
            {
                text[length++] = (byte)':';
            }

            Group(bytes, i).TryFormat(text[length..], out int digits, "x", CultureInfo.InvariantCulture);
            length += digits;
        }

        return length;
    }

    private static ushort Group(ReadOnlySpan<byte> bytes, int index) =>
        BinaryPrimitives.ReadUInt16BigEndian(bytes[(2 * index)..]);

    private static (int Start, int Length) FirstLongestZeros(ReadOnlySpan<byte> bytes)
    {
        int start = 0;
        int longest = 0;
        int run = 0;
        for (int i = 0; i < Groups; i++)
        {
            run = Group(bytes, i) == 0 ? run + 1 : 0;
            if (run > longest)
            {
                longest = run;
                start = i + 1 - run;
            }
        }

        return (start, longest);
    }
}
