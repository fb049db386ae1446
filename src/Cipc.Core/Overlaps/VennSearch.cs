namespace Cipc;

/// <summary>Finds the most likely users of each part of a Venn diagram, none of them negative, by Fisher scoring.</summary>
internal static class VennSearch
{
    // The start is close, so a few steps do. These limits only cap the time spent on bits that no users made.
    private const int MaxSteps = 60;
    private const int MaxHalvings = 20;

    // A step that promises less than this moves the estimate by under a thousandth of its standard error.
    private const double LeastGain = 1e-6;

    /// <summary>No bitmap may be saturated, though a union of them may.</summary>
    public static VennPoint Maximize(CellPatterns patterns, VennLikelihood likelihood)
    {
        var best = likelihood.Evaluate(ByInclusionExclusion(patterns));
        for (int i = 0; i < MaxSteps; i++)
        {
            double[] step = FeasibleStep(best);
            bool worthTaking = InformationMatrix.Dot(step, best.Gradient) > LeastGain;
            if (!worthTaking || Climb(likelihood, best, step) is not { } better)
            {
                break;
            }

            best = better;
        }

        return best;
    }

    /// <summary>The users after a move, with no part below the floor.</summary>
    public static double[] Moved(double[] users, double distance, double[] direction)
    {
        var moved = new double[users.Length];
        for (int part = 1; part < users.Length; part++)
        {
            moved[part] = Math.Max(users[part] + (distance * direction[part]), VennLikelihood.Floor);
        }

        return moved;
    }

    private static double[] ByInclusionExclusion(CellPatterns patterns)
    {
        var unions = new double[patterns.Masks];
        for (int group = 1; group < patterns.Masks; group++)
        {
            unions[group] = MaximumLikelihood.Estimate(patterns.Shape, patterns.SetInUnion(group));

            // A saturated union has no estimate, but cannot exceed the sum of its members.
            int last = 1 << int.Log2(group);
            unions[group] = Math.Min(unions[group], unions[last] + unions[group ^ last]);
        }

        // The users who lie in no set outside a group are those whom the union of the others lacks.
        var users = new double[patterns.Masks];
        for (int group = 0; group < patterns.Masks; group++)
        {
            users[group] = unions[patterns.All] - unions[patterns.All ^ group];
        }

        CellPatterns.SubtractSubsets<double>(users);
        return Array.ConvertAll(users, part => Math.Max(part, VennLikelihood.Floor));
    }

    /// <summary>Takes the step, halved as often as it would lose likelihood. Null if no length gains any.</summary>
    private static VennPoint? Climb(VennLikelihood likelihood, VennPoint from, double[] step)
    {
        for (int halvings = 0; halvings <= MaxHalvings; halvings++)
        {
            var point = likelihood.Evaluate(Moved(from.Users, Math.ScaleB(1, -halvings), step));
            if (point.Value > from.Value)
            {
                return point;
            }
        }

        return null;
    }

    /// <summary>
    /// Heads for the top of the likelihood's quadratic approximation. Whenever a part reaches the floor on the way, it is held
    /// there, and the other parts head on for the top that is left to them (an active-set method).
    /// </summary>
    private static double[] FeasibleStep(VennPoint from)
    {
        int masks = from.Users.Length;
        var step = new double[masks];
        double[] gradient = [.. from.Gradient];
        var free = Enumerable.Range(1, masks - 1)
            .Where(part => from.Users[part] > 2 * VennLikelihood.Floor || gradient[part] > 0).ToList();
        while (free.Count > 0)
        {
            double[] toTop = from.Information.Solve(gradient, [.. free]);
            double share = 1;
            int blocking = 0;
            foreach (int part in free)
            {
                double spare = Math.Max(0, from.Users[part] + step[part] - VennLikelihood.Floor);
                if (spare + (share * toTop[part]) < 0)
                {
                    share = spare / -toTop[part];
                    blocking = part;
                }
            }

            foreach (int part in free)
            {
                step[part] += share * toTop[part];
                gradient[part] *= 1 - share;
            }

            if (blocking == 0)
            {
                break;
            }

            free.Remove(blocking);
        }

        return step;
    }
}
