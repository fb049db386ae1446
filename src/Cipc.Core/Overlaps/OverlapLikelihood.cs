using System.Numerics;

namespace Cipc;

/// <summary>
/// The joint likelihood of two bitmaps. Let A, B and X be the chances e^(-r_j·n) that the users of only A, of only B and of
/// both leave a cell clear. The cell is then clear on both sides with chance X·A·B, set on side A alone with X·(1 - A)·B,
/// on side B alone with X·A·(1 - B), and on both with 1 - X + X·(1 - A)·(1 - B).
/// </summary>
internal sealed class OverlapLikelihood
{
    /// <summary>Stands for no users, at which the information would be infinite.</summary>
    private const double Floor = 1e-6;

    // The start is close, so a few steps do. These limits only bound the time spent on bits that no users made.
    private const int MaxSteps = 40;
    private const int MaxHalvings = 20;

    // A step that promises less than this moves the estimate by under a thousandth of its standard error.
    private const double LeastGain = 1e-6;

    private static readonly OverlapParts[] Axes = [new(0, 0, 1), new(1, 0, 0), new(0, 1, 0)];

    private readonly BitmapShape _shape;

    public OverlapLikelihood(BitPlanes a, BitPlanes b)
    {
        _shape = a.Shape;
        (SetInA, SetInB, SetInEither) = (new int[_shape.Bits], new int[_shape.Bits], new int[_shape.Bits]);
        for (int level = 0; level < _shape.Bits; level++)
        {
            Span<ulong> planeA = a.Plane(level), planeB = b.Plane(level);
            int inA = 0, inB = 0, inEither = 0;
            for (int i = 0; i < planeA.Length; i++)
            {
                inA += BitOperations.PopCount(planeA[i]);
                inB += BitOperations.PopCount(planeB[i]);
                inEither += BitOperations.PopCount(planeA[i] | planeB[i]);
            }

            (SetInA[level], SetInB[level], SetInEither[level]) = (inA, inB, inEither);
        }
    }

    public int[] SetInA { get; }

    public int[] SetInB { get; }

    public int[] SetInEither { get; }

    /// <summary>
    /// Starts from inclusion-exclusion and climbs by Fisher scoring, halving any step that would lose likelihood.
    /// Neither side may be saturated, though their union may.
    /// </summary>
    public OverlapParts Maximize()
    {
        double a = MaximumLikelihood.Estimate(_shape, SetInA), b = MaximumLikelihood.Estimate(_shape, SetInB);
        double either = Math.Min(MaximumLikelihood.Estimate(_shape, SetInEither), a + b);
        var users = new OverlapParts(either - b, either - a, a + b - either).AtLeast(Floor);
        var here = Evaluate(users, withValue: true);
        for (int i = 0; i < MaxSteps; i++)
        {
            var step = FeasibleStep(users, here);
            if (!(step.Dot(here.Gradient) > LeastGain))
            {
                break;
            }

            var there = Evaluate(users + step, withValue: true);
            for (int halvings = 0; !(there.Value > here.Value); halvings++)
            {
                if (halvings == MaxHalvings)
                {
                    return users;
                }

                step = 0.5 * step;
                there = Evaluate(users + step, withValue: true);
            }

            (users, here) = ((users + step).AtLeast(Floor), there);
        }

        return users;
    }

    /// <summary>
    /// The variance of one part's estimate, if these were the true numbers. As for one bitmap, subtracting the users takes
    /// out the Poisson variance that independent cells bring in.
    /// </summary>
    public double Variance(OverlapParts users, OverlapParts part)
    {
        double poisson = Evaluate(users, withValue: false).Information.Solve(part).Dot(part);
        return poisson > 0 ? Math.Max(0, poisson - users.AtLeast(0).Dot(part)) : double.PositiveInfinity;
    }

    // A part that the step would take below the floor is put on it, and the others move as they then should.
    private static OverlapParts FeasibleStep(OverlapParts users, Evaluation here)
    {
        var step = here.Information.Solve(here.Gradient);
        foreach (var axis in Axes)
        {
            double below = Floor - (users + step).Dot(axis);
            if (below > 0)
            {
                var response = here.Information.Solve(axis);
                step += below / response.Dot(axis) * response;
            }
        }

        return (users + step).AtLeast(Floor) - users;
    }

    private Evaluation Evaluate(OverlapParts users, bool withValue)
    {
        users = users.AtLeast(Floor);
        double value = 0;
        OverlapParts gradient = default;
        OverlapInformation information = default;
        for (int j = 0; j < _shape.Bits; j++)
        {
            double rate = MaximumLikelihood.Rate(_shape, j);
            double setA = MaximumLikelihood.Fill(_shape, j, users.OnlyA), a = 1 - setA;
            double setB = MaximumLikelihood.Fill(_shape, j, users.OnlyB), b = 1 - setB;
            double setX = MaximumLikelihood.Fill(_shape, j, users.Both), x = 1 - setX;
            double setOnBoth = setX + (x * setA * setB);

            // The derivatives of each outcome's log chance, over the rate.
            OverlapParts byNeither = new(-1, -1, -1), byA = new(a / setA, -1, -1), byB = new(-1, b / setB, -1);
            var byBoth = x / setOnBoth * new OverlapParts(a * setB, b * setA, a + b - (a * b));
            double weight = _shape.Bitmaps * rate * rate;
            information.Add(weight * x * a * b, byNeither);
            information.Add(weight * x * setA * b, byA);
            information.Add(weight * x * a * setB, byB);
            information.Add(weight * setOnBoth, byBoth);
            if (withValue)
            {
                int neither = _shape.Bitmaps - SetInEither[j], onlyA = SetInEither[j] - SetInB[j], onlyB =
                    SetInEither[j] - SetInA[j];
                int both = SetInA[j] - onlyA;
                gradient += rate * ((neither * byNeither) + (onlyA * byA) + (onlyB * byB) + (both * byBoth));
                value += TimesLog(onlyA, setA) + TimesLog(onlyB, setB) + TimesLog(both, setOnBoth)
                    - (rate * users.Dot(new OverlapParts(neither + onlyB, neither + onlyA, neither + onlyA + onlyB)));
            }
        }

        return new Evaluation(value, gradient, information);
    }

    private static double TimesLog(int cells, double chance) => cells == 0 ? 0 : cells * Math.Log(chance);

    private readonly record struct Evaluation(double Value, OverlapParts Gradient, OverlapInformation Information);
}
