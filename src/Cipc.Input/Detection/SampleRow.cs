namespace Cipc.Input;

/// <summary>A row from the start of a table, and the line that it starts on.</summary>
internal sealed record SampleRow(long Line, string[] Cells)
{
    public int Filled => Cells.Count(cell => cell.Length > 0);

    public string Cell(int column) => column < Cells.Length ? Cells[column] : "";

    /// <summary>The cells that hold the name. Letter case counts only if some cell has the same.</summary>
    public int[] IndexesOf(string name)
    {
        name = ColumnNames.Comparable(name);
        int[] exact = Matching(name, StringComparison.Ordinal);
        return exact.Length > 0 ? exact : Matching(name, StringComparison.OrdinalIgnoreCase);
    }

    private int[] Matching(string name, StringComparison comparison) =>
        [.. Enumerable.Range(0, Cells.Length).Where(i => ColumnNames.Comparable(Cells[i]).Equals(name, comparison))];
}
