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
        double power = Math.Exp(x);
        return Math.Abs(x) > 0.5 ? power - 1 : power == 1 ? x : (power - 1) * (x / Math.Log(power));
    }
}
