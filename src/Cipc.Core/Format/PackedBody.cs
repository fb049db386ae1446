using System.Numerics;

namespace Cipc;

/// <summary>
/// The packed body. Each level says which value is rarer and how often it occurs, then Rice-codes the gaps between
/// those rows. Nothing is left to the writer's choice and the reader accepts nothing else, so equal bitmaps have equal bytes.
/// </summary>
internal static class PackedBody
{
    /// <summary>Room for either body: Rice coding takes under 1.25 bits a row, and a level's prefix under 5 bytes.</summary>
    public static int MaxBytes(BitmapShape shape) => (shape.Bits * ((shape.Bitmaps * 5 / 32) + 6)) + BitWriter.SlackBytes;

    public static int Write(BitPlanes planes, Span<byte> destination)
    {
        int rows = planes.Shape.Bitmaps;
        var writer = new BitWriter(destination);
        for (int level = 0; level < planes.Shape.Bits; level++)
        {
            var plane = planes.Plane(level);
            int ones = BitPlanes.CountBits(plane);
            bool zerosAreRarer = 2 * ones > rows;
            int rare = zerosAreRarer ? rows - ones : ones;
            writer.Write(zerosAreRarer ? 1u : 0u, 1);
            writer.WriteGamma((uint)rare + 1);
            if (rare == 0)
            {
                continue;
            }

            int riceBits = RiceBits(rows, rare);
            if (riceBits == 0)
            {
                writer.WriteWords(plane, rows);
            }
            else
            {
                WriteGaps(ref writer, plane, zerosAreRarer ? planes.RowMask : 0, riceBits);
            }
        }

        return writer.Finish();
    }

    public static void OrInto(ReadOnlySpan<byte> body, BitPlanes planes)
    {
        int rows = planes.Shape.Bitmaps;
        var reader = new BitReader(body);
        Span<ulong> marks = stackalloc ulong[planes.Plane(0).Length];
        for (int level = 0; level < planes.Shape.Bits; level++)
        {
            var plane = planes.Plane(level);
            bool zerosAreRarer = reader.Read(1) == 1;
            int rare = reader.ReadGamma(BitmapShape.MaxRowBits) - 1;
            Require(zerosAreRarer ? 2 * rare < rows : 2 * rare <= rows);
            if (rare > 0 && RiceBits(rows, rare) == 0)
            {
                Require(reader.OrWords(plane, rows) == (zerosAreRarer ? rows - rare : rare));
            }
            else if (zerosAreRarer)
            {
                marks.Fill(planes.RowMask);
                ReadGaps(ref reader, marks, rows, rare, set: false);
                BitPlanes.Or(plane, marks);
            }
            else
            {
                ReadGaps(ref reader, plane, rows, rare, set: true);
            }
        }

        reader.RequireEnd();
    }

    // The best Rice parameter for geometric gaps is close to log2(m/rare - 1/2). At 0 it is no shorter than the plane itself.
    private static int RiceBits(int rows, int rare) => BitOperations.Log2((uint)(((2 * rows) - rare) / (2 * rare)));

    private static void WriteGaps(ref BitWriter writer, ReadOnlySpan<ulong> plane, ulong invert, int riceBits)
    {
        int next = 0;
        for (int i = 0; i < plane.Length; i++)
        {
            for (ulong rest = plane[i] ^ invert; rest != 0; rest &= rest - 1)
            {
                int row = (i << 6) + BitOperations.TrailingZeroCount(rest);
                writer.WriteRice((uint)(row - next), riceBits);
                next = row + 1;
            }
        }
    }

    private static void ReadGaps(ref BitReader reader, scoped Span<ulong> plane, int rows, int count, bool set)
    {
        int riceBits = count == 0 ? 0 : RiceBits(rows, count);
        long row = -1;
        for (int i = 0; i < count; i++)
        {
            row += reader.ReadRice(riceBits) + 1;
            Require(row < rows);
            ref ulong word = ref plane[(int)(row >> 6)];
            word = set ? word | (1UL << (int)row) : word & ~(1UL << (int)row);
        }
    }

    private static void Require(bool condition)
    {
        if (!condition)
        {
            throw BitmapFormat.Corrupt("its packed body does not fit its shape");
        }
    }
}
