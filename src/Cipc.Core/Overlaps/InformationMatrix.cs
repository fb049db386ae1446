using System.Numerics;
using System.Runtime.InteropServices;

namespace Cipc;

/// <summary>Fisher information: a symmetric, positive matrix, of which only the lower triangle is kept.</summary>
internal sealed class InformationMatrix(int size)
{
    // When one set hides another, the matrix is singular but for rounding. This keeps it positive, and the variance huge.
    private const double Ridge = 1e-12;

    // Stands for no information at all, which would divide by zero.
    private const double LeastPivot = 1e-150;

    private readonly double[] _entries = new double[size * size];

    public double this[int row, int column] => _entries[(Math.Max(row, column) * size) + Math.Min(row, column)];

    /// <summary>Adds weight·s·sᵀ.</summary>
    public void Add(double weight, ReadOnlySpan<double> s)
    {
        for (int row = 1; row < size; row++)
        {
            AddScaled(_entries.AsSpan(row * size, row + 1), weight * s[row], s);
        }
    }

    /// <summary>Solves the equations of the chosen rows and columns, by Cholesky's method. The other unknowns are 0.</summary>
    public double[] Solve(ReadOnlySpan<double> right, ReadOnlySpan<int> chosen)
    {
        int n = chosen.Length;
        double[] factor = Factor(chosen);
        var x = new double[n];
        for (int i = 0; i < n; i++)
        {
            x[i] = (right[chosen[i]] - Dot(factor.AsSpan(i * n, i), x)) / factor[(i * n) + i];
        }

        var solution = new double[size];
        for (int i = n - 1; i >= 0; i--)
        {
            solution[chosen[i]] = x[i] / factor[(i * n) + i];
            AddScaled(x.AsSpan(0, i), -solution[chosen[i]], factor.AsSpan(i * n));
        }

        return solution;
    }

    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        double sum = 0;
        for (int i = 0; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    private static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        var targetVectors = MemoryMarshal.Cast<double, Vector<double>>(target);
        var sourceVectors = MemoryMarshal.Cast<double, Vector<double>>(source);
        for (int i = 0; i < targetVectors.Length; i++)
        {
            targetVectors[i] += factor * sourceVectors[i];
        }

        for (int i = targetVectors.Length * Vector<double>.Count; i < target.Length; i++)
        {
            target[i] += factor * source[i];
        }
    }

    /// <summary>The lower triangle F for which F·Fᵀ is the chosen part of the matrix.</summary>
    private double[] Factor(ReadOnlySpan<int> chosen)
    {
        int n = chosen.Length;
        var factor = new double[n * n];
        for (int i = 0; i < n; i++)
        {
            var row = factor.AsSpan(i * n, n);
            for (int j = 0; j < i; j++)
            {
                row[j] = (this[chosen[i], chosen[j]] - Dot(row[..j], factor.AsSpan(j * n))) / factor[(j * n) + j];
            }

            double diagonal = this[chosen[i], chosen[i]];
            double pivot = Math.Max(0, diagonal - Dot(row[..i], row)) + (Ridge * diagonal);
            row[i] = Math.Sqrt(Math.Max(pivot, LeastPivot));
        }

        return factor;
    }
}
