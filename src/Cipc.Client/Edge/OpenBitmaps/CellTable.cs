namespace Cipc.Client.Edge;

/// <summary>
/// The cells of a sparse open bitmap, as a hash table with linear probing. Unlike a sorted list, it can be searched without a
/// lock while one thread inserts. It is a bare array, to save an object for each bitmap. A slot holds its cell plus one, or zero.
/// </summary>
internal static class CellTable
{
    private const int FirstSlots = 8;

    // Up to this many cells, sorting them is faster than setting them in planes and scanning those.
    private const int MaxCellsToSort = 256;

    public static int[] Create() => new int[FirstSlots];

    public static int SizeOf(int[] table) => table.Length * sizeof(int);

    /// <summary>Past three quarters, searches grow long.</summary>
    public static bool IsFull(int[] table, int cellCount) => 4 * cellCount >= 3 * table.Length;

    public static bool Contains(int[] table, int cell) => Volatile.Read(ref table[SlotOf(table, cell)]) == cell + 1;

    /// <summary>Returns whether the cell is new.</summary>
    public static bool Insert(int[] table, int cell)
    {
        ref int slot = ref table[SlotOf(table, cell)];
        bool isNew = slot == 0;
        Volatile.Write(ref slot, cell + 1);
        return isNew;
    }

    public static int[] Doubled(int[] table)
    {
        var doubled = new int[2 * table.Length];
        foreach (int slot in table)
        {
            if (slot != 0)
            {
                Insert(doubled, slot - 1);
            }
        }

        return doubled;
    }

    public static void OrInto(int[] table, BitPlanes planes)
    {
        foreach (int slot in table)
        {
            if (slot != 0)
            {
                planes.SetCells([slot - 1]);
            }
        }
    }

    public static CipcBitmap ToBitmap(int[] table, int cellCount, KeyId keyId, BitmapShape shape)
    {
        if (cellCount > MaxCellsToSort)
        {
            var planes = new BitPlanes(shape);
            OrInto(table, planes);
            return CipcBitmap.From(keyId, planes);
        }

        Span<int> cells = stackalloc int[cellCount];
        int length = 0;
        foreach (int slot in table)
        {
            if (slot != 0)
            {
                cells[length++] = slot - 1;
            }
        }

        cells.Sort();
        return CipcBitmap.FromCells(keyId, shape, cells);
    }

    /// <summary>The slot that holds the cell, or the empty one where it belongs.</summary>
    private static int SlotOf(int[] table, int cell)
    {
        // A cell's low bits are its row, which comes from a keyed hash, so they need no further mixing.
        int mask = table.Length - 1;
        int index = cell & mask;
        while (table[index] != 0 && table[index] != cell + 1)
        {
            index = (index + 1) & mask;
        }

        return index;
    }
}
