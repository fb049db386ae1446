namespace Cipc.Client.Edge;

/// <summary>
/// The cells of a sparse open bitmap, as a hash table with linear probing. Unlike a sorted list, many threads can insert into it
/// without a lock. It is a bare array, to save an object for each bitmap. A slot holds its cell plus one, or zero.
/// </summary>
internal static class CellTable
{
    private const int FirstSlots = 8;

    // A search takes this long once about two thirds of the slots are in use. So no count is kept, which threads would share.
    private const int LongestSearch = 32;

    // Up to this many slots, sorting their cells is faster than setting them in planes and scanning those.
    private const int MaxSlotsToSort = 512;

    public static int[] Create() => new int[FirstSlots];

    public static int SizeOf(int[] table) => table.Length * sizeof(int);

    /// <summary>Returns true if the table has the cell now, and false if it is too full to take it.</summary>
    public static bool TryInsert(int[] table, int cell)
    {
        // A cell's low bits are its row, which comes from a keyed hash, so they need no further mixing.
        int mask = table.Length - 1;
        int steps = Math.Min(table.Length, LongestSearch);
        for (int step = 0; step < steps; step++)
        {
            ref int slot = ref table[(cell + step) & mask];
            int found = Volatile.Read(ref slot);
            if (found == 0)
            {
                found = Interlocked.CompareExchange(ref slot, cell + 1, 0);
            }

            if (found == 0 || found == cell + 1)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Fills an empty, larger table that no other thread has yet.</summary>
    public static void CopyInto(int[] table, int[] larger)
    {
        int mask = larger.Length - 1;
        foreach (int slot in table)
        {
            if (slot == 0)
            {
                continue;
            }

            int index = (slot - 1) & mask;
            while (larger[index] != 0)
            {
                index = (index + 1) & mask;
            }

            larger[index] = slot;
        }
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

    public static CipcBitmap ToBitmap(int[] table, KeyId keyId, BitmapShape shape)
    {
        if (table.Length > MaxSlotsToSort)
        {
            var planes = new BitPlanes(shape);
            OrInto(table, planes);
            return CipcBitmap.From(keyId, planes);
        }

        Span<int> cells = stackalloc int[table.Length];
        int length = 0;
        foreach (int slot in table)
        {
            if (slot != 0)
            {
                cells[length++] = slot - 1;
            }
        }

        cells[..length].Sort();
        return CipcBitmap.FromCells(keyId, shape, cells[..length]);
    }
}
