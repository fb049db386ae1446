namespace Cipc;

/// <summary>One number for each part of an overlap: its users, or a step or derivative in them.</summary>
internal readonly record struct OverlapParts(double OnlyA, double OnlyB, double Both)
{
    public static OverlapParts operator +(OverlapParts x, OverlapParts y) =>
        new(x.OnlyA + y.OnlyA, x.OnlyB + y.OnlyB, x.Both + y.Both);

    public static OverlapParts operator -(OverlapParts x, OverlapParts y) => x + (-1 * y);

    public static OverlapParts operator *(double factor, OverlapParts x) =>
        new(factor * x.OnlyA, factor * x.OnlyB, factor * x.Both);

    public double Dot(OverlapParts other) => (OnlyA * other.OnlyA) + (OnlyB * other.OnlyB) + (Both * other.Both);

    public OverlapParts AtLeast(double floor) => new(Math.Max(OnlyA, floor), Math.Max(OnlyB, floor), Math.Max(Both, floor));
}
