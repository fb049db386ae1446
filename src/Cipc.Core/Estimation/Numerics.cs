namespace Cipc;

/// <summary>
/// ln(1 + x) and e^x - 1, accurate near zero. .NET's LogP1 and ExpM1 compute them naively, which loses every digit
/// at the rates of the upper levels. Both use Kahan's correction for the rounding of the intermediate value.
/// </summary>
internal static class Numerics
{
    public static double Log1P(double x)
    {
        double sum = 1 + x;
        return sum == 1 ? x : Math.Log(sum) * (x / (sum - 1));
    }

    public static double ExpM1(double x)
    {
        // Most levels of most bitmaps land here, where seven terms of the series are exact and much faster.
        if (Math.Abs(x) < 0.01)
        {
            double fromFifthTerm = (1.0 / 120) + (x * (7 + x) / 5040);
            double fromThirdTerm = (1.0 / 6) + (x * ((1.0 / 24) + (x * fromFifthTerm)));
            return x * (1 + (x * (0.5 + (x * fromThirdTerm))));
        }

        double power = Math.Exp(x);
        return Math.Abs(x) > 0.5 ? power - 1 : (power - 1) * (x / Math.Log(power));
    }
}
