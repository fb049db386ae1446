namespace Cipc;

/// <summary>What the cells' products in a <see cref="NoisedUnion"/> say about one level.</summary>
/// <param name="ClearShare">Their mean, which estimates the union's clear share without bias and may lie outside 0 to 1.</param>
/// <param name="SetCellSquare">Their mean square over the cells that are set in the union, where they should be 0.</param>
internal readonly record struct NoisedLevel(double ClearShare, double SetCellSquare);
