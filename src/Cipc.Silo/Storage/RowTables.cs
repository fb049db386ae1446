using System.Data.Common;
using Cipc.Grains.Storage;

namespace Cipc.Silo.Storage;

/// <summary>Where each kind of row is stored.</summary>
internal static class RowTables
{
    /// <summary>The <c>state_name</c> of a row in <c>cipc_row</c>.</summary>
    public static string StateOf(RowKind kind) => kind switch
    {
        RowKind.Counter => "counter",
        RowKind.Bitmap => "bitmap",
        RowKind.Series => "series",
        _ => throw new ArgumentOutOfRangeException(nameof(kind), "Sealed rows have a table of their own."),
    };

    /// <summary>The SQL from a table's name up to a further condition.</summary>
    public static string TableWhere(RowKind kind) =>
        kind == RowKind.Sealed ? "cipc_sealed WHERE" : $"cipc_row WHERE state_name = '{StateOf(kind)}' AND";

    /// <summary>The columns of a <see cref="StoredRow"/>. A sealed row never changes, so it has no version.</summary>
    public static string Columns(RowKind kind) =>
        kind == RowKind.Sealed ? "grain_key, 0, payload" : "grain_key, version, payload";

    public static StoredRow Read(DbDataReader row) => new(row.GetString(0), row.GetInt32(1), row.GetFieldValue<byte[]>(2));
}
