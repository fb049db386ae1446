namespace Cipc;

/// <summary>The Fisher information of an overlap: a symmetric 3 × 3 matrix over A (only A), B (only B) and X (both).</summary>
internal struct OverlapInformation
{
    // When one side hides the other, the matrix is singular but for rounding. This keeps it positive, and the variance huge.
    private const double Ridge = 1 + 1e-13;

    private double _aa, _ab, _ax, _bb, _bx, _xx;

    /// <summary>Adds weight·s·sᵀ.</summary>
    public void Add(double weight, OverlapParts s)
    {
        _aa += weight * s.OnlyA * s.OnlyA;
        _ab += weight * s.OnlyA * s.OnlyB;
        _ax += weight * s.OnlyA * s.Both;
        _bb += weight * s.OnlyB * s.OnlyB;
        _bx += weight * s.OnlyB * s.Both;
        _xx += weight * s.Both * s.Both;
    }

    /// <summary>Multiplies by the inverse, eliminating A and then B.</summary>
    public readonly OverlapParts Solve(OverlapParts right)
    {
        double aa = _aa * Ridge, bOverA = _ab / aa, xOverA = _ax / aa;
        double bb = (_bb * Ridge) - (bOverA * _ab), bx = _bx - (bOverA * _ax), xOverB = bx / bb;
        double xx = (_xx * Ridge) - (xOverA * _ax) - (xOverB * bx);
        double rightB = right.OnlyB - (bOverA * right.OnlyA);
        double x = (right.Both - (xOverA * right.OnlyA) - (xOverB * rightB)) / xx;
        double b = (rightB / bb) - (xOverB * x);
        return new OverlapParts((right.OnlyA / aa) - (bOverA * b) - (xOverA * x), b, x);
    }
}
