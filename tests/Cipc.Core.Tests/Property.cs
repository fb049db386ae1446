using CsCheck;

namespace Cipc.Core.Tests;

/// <summary>Runs a CsCheck property on the same cases every time, so that a failure is never a matter of luck.</summary>
internal static class Property
{
    public static void Check<T>(Gen<T> generator, int cases, Action<T> assert)
    {
        // CsCheck's own seed fixes only the first case of a sample, so each case is a sample with a seed of its own.
        var seeds = new PCG(stream: 1, seed: 1);
        for (int i = 0; i < cases; i++)
        {
            string seed = new PCG(stream: 1, seeds.Next64()).ToString();
            generator.Sample(assert, seed: seed, iter: 1, threads: 1);
        }
    }

    public static void Check<T1, T2>(Gen<(T1, T2)> generator, int cases, Action<T1, T2> assert) =>
        Check(generator, cases, values => assert(values.Item1, values.Item2));

    public static void Check<T1, T2, T3>(Gen<(T1, T2, T3)> generator, int cases, Action<T1, T2, T3> assert) =>
        Check(generator, cases, values => assert(values.Item1, values.Item2, values.Item3));
}
