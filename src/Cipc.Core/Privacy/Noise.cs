namespace Cipc;

/// <summary>Randomized response on every bit (Hehir, Ting and Cormode, Sketch-Flip-Merge, 2023).</summary>
internal static class Noise
{
    /// <summary>Below this, the noise drowns any count that a shape can hold.</summary>
    public const double MinEpsilon = 0.01;

    /// <summary>Above this, hardly a bit of any shape would flip.</summary>
    public const double MaxEpsilon = 20;

    public static bool IsValidEpsilon(double epsilon) => epsilon is >= MinEpsilon and <= MaxEpsilon;

    /// <summary>q = 1/(1 + e^epsilon).</summary>
    public static double FlipProbability(double epsilon) => 1 / (1 + Math.Exp(epsilon));
}
