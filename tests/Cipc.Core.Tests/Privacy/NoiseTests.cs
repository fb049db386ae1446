using System.Numerics;

namespace Cipc.Core.Tests;

public class NoiseTests
{
    private const int Cells = 8192 * 32;

    [Theory]
    [InlineData(0.01)]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(9)]
    public void Set_and_clear_bits_both_flip_with_chance_q(double epsilon)
    {
        const int runs = 10;
        var random = new Random(1);
        double q = 1 / (1 + Math.Exp(epsilon));
        long OnesAfterSealing(BitPlanes planes) => Enumerable.Range(0, runs)
            .Sum(_ => SeededNoise.Seal(CipcBitmap.From(default, planes), epsilon, random).ToPlanes().LevelCounts().Sum());

        Expect.Share(q, OnesAfterSealing(new BitPlanes(default)), runs * Cells);
        Expect.Share(1 - q, OnesAfterSealing(Shapes.Full(default)), runs * Cells);
    }

    [Fact]
    public void The_flips_within_a_word_are_independent()
    {
        var words = SeededNoise.Seal(TestUsers.Bitmap(0, 0), 1, new Random(2)).ToPlanes().Words.ToArray();
        double q = Noise.FlipProbability(1), variance = 64 * q * (1 - q);
        Expect.Near(
            variance,
            words.Average(word => Math.Pow(ulong.PopCount(word) - (64 * q), 2)),
            variance * Math.Sqrt(2.0 / words.Length));
    }

    [Fact]
    public void The_cryptographic_source_flips_with_chance_q_and_never_repeats()
    {
        var empty = TestUsers.Bitmap(0, 0);
        var first = Noise.Seal(empty, 1);

        // It cannot be seeded, so this allows seven standard errors: chance breaks that once in 10^11 runs.
        double q = Noise.FlipProbability(1);
        Assert.Equal(q * Cells, first.ToPlanes().LevelCounts().Sum(), 7 * Math.Sqrt(Cells * q * (1 - q)));
        Assert.NotEqual(first, Noise.Seal(empty, 1));
    }

    [Fact]
    public void The_chance_of_a_flip_is_never_below_q_and_within_rounding_of_it()
    {
        // Sixty-fourths are exact in a double, and the series for e^epsilon is summed to 200 binary places.
        var one = BigInteger.One << 200;
        for (int sixtyFourths = 1; sixtyFourths <= 64 * Noise.MaxEpsilon; sixtyFourths++)
        {
            BigInteger power = 0, term = one;
            for (int i = 1; !term.IsZero; term = term * sixtyFourths / (64 * i++))
            {
                power += term;
            }

            var roundedDown = (one << 64) / (one + power);
            Assert.InRange((long)(Noise.FlipThreshold(sixtyFourths / 64.0) - roundedDown), 1, 1 << 13);
        }
    }

    [Fact]
    public void Sealing_keeps_the_key_and_shape_and_flips_no_padding() => Assert.All([1, 2, 32, 64], rows =>
    {
        var clean = TestUsers.Bitmap(0, 10, new BitmapShape(rows, 11));
        var noised = SeededNoise.Seal(clean, 0.25, new Random(3));

        Assert.Equal((clean.KeyId, clean.Shape, 0.25), (noised.KeyId, noised.Shape, noised.Epsilon));
        Assert.Equal(noised, CipcBitmap.Parse(noised.ToBytes(BitmapEncoding.Plain)));
    });

    [Theory]
    [InlineData(0)]
    [InlineData(21)]
    [InlineData(double.NaN)]
    public void An_epsilon_out_of_range_is_refused(double epsilon) =>
        Expect.Refusal(ErrorCodes.InvalidRequest, "Use 0.01 to 20", () => Noise.Seal(TestUsers.Bitmap(0, 1), epsilon));

    [Fact]
    public void A_sealed_bitmap_is_never_sealed_again_ORed_folded_or_read_by_its_lowest_zero()
    {
        var clean = TestUsers.Bitmap(0, 10, new BitmapShape(1, 8));
        var noised = Noise.Seal(clean, 2);
        Action[] misuses =
        [
            () => Noise.Seal(noised, 2),
            () => CipcBitmap.Union(clean, noised),
            () => CipcBitmap.Union(noised),
            () => noised.Fold(new BitmapShape(1, 4)),
            () => noised.Count(Estimator.Cipc),
            () => noised.Count(Estimator.Pc),
        ];
        Assert.All(misuses, misuse => Expect.Refusal(ErrorCodes.SealedUnsupported, "sealed bitmap", misuse));
    }
}
