namespace Cipc;

/// <summary>Finds where a condition starts to hold, by halving.</summary>
internal static class Bisection
{
    /// <summary>The point closest to <paramref name="far"/>, where the condition holds, at which it was seen not to.</summary>
    public static double LastBefore(Func<double, bool> holds, double near, double far, int halvings)
    {
        for (int i = 0; i < halvings; i++)
        {
            double middle = (near + far) / 2;
            if (holds(middle))
            {
                far = middle;
            }
            else
            {
                near = middle;
            }
        }

        return near;
    }
}
