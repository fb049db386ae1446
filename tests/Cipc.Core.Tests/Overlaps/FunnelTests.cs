using CsCheck;

namespace Cipc.Core.Tests;

public class FunnelTests
{
    // Six steps take long to fit, and are left to the published simulation.
    public static TheoryData<string> QuickCases => [.. FunnelCase.All.Where(each => each.Steps <= 4).Select(each => each.Name)];

    [Theory]
    [MemberData(nameof(QuickCases))]
    public void Intervals_hold_each_step_95_percent_of_the_time_within_three_standard_errors(string name)
    {
        const int runs = 400;
        double least = 0.95 - (3 * Math.Sqrt(0.95 * 0.05 / runs));
        var steps = Named(name).Run(default, runs, new Random(1));
        Assert.All(steps, step => Assert.InRange(step.Coverage, least, 1));
    }

    [Fact]
    public void A_mostly_nested_funnel_stays_under_one_percent_a_step() =>
        Assert.All(Named("Mostly nested").Run(default, 200, new Random(2)), step => Assert.InRange(step.Error, 0, 0.01));

    [Fact]
    public void Six_steps_of_real_users_are_counted_closely()
    {
        // Each set starts 200 users later than the one before, so each step loses 200.
        BitPlanes[] sets = [.. Enumerable.Range(0, 6).Select(step => TestUsers.Bitmap(200 * step, 2000).ToPlanes())];
        Assert.All(Funnel.Estimate(sets), (count, step) =>
        {
            Assert.InRange(2000 - (200 * step), count.Low, count.High!.Value);
            Assert.InRange(count.High.Value - count.Low, 1, 50);
        });
    }

    [Fact]
    public void Steps_never_grow_whatever_the_bits_and_the_first_is_its_own_count() =>
        Property.Check(Gen.Select(Shapes.Any(maxRowBits: 8), Gen.Int[0, 99], Gen.Int), 300, (shape, kind, seed) =>
        {
            var random = new Random(seed);
            int count = kind < 4 ? 5 + (kind % 2) : random.Next(2, 5);
            var parts = Enumerable.Range(1, (1 << count) - 1)
                .Select(mask => (FunnelCase.Letters(mask), random.Next(3) == 0 ? 0 : Shapes.AnyUsers(random, 9)));
            BitPlanes[] sets = kind % 3 == 0
                ? [.. Enumerable.Range(0, count).Select(_ => Shapes.Arbitrary(shape, random))]
                : new FunnelCase("Any", [.. parts]).Draw(shape, random);

            var steps = Funnel.Estimate(sets);

            Assert.All(steps, Expect.Ordered);
            Assert.Equal(Estimation.Count(shape, sets[0].LevelCounts(), Estimator.Ml), steps[0]);
            foreach (var (earlier, later) in steps.Zip(steps.Skip(1)).Where(pair => !pair.First.Saturated))
            {
                Assert.False(
                    later.Estimate > earlier.Estimate || later.Low > earlier.Low || later.High > earlier.High,
                    $"{later} follows {earlier}.");
            }
        });

    [Fact]
    public void A_saturated_set_leaves_no_estimate_until_an_empty_one()
    {
        var shape = new BitmapShape(16, 8);
        var some = TestUsers.Bitmap(0, 40, shape).ToPlanes();
        var steps = Funnel.Estimate(some, Shapes.Full(shape), some, new BitPlanes(shape));
        Assert.Equal([false, true, true, false], steps.Select(step => step.Saturated));
        Assert.Equal(0, steps[3].Estimate);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    public void Too_few_or_too_many_steps_are_a_callers_mistake(int steps) =>
        Assert.Throws<ArgumentOutOfRangeException>(() => Funnel.Estimate([.. Enumerable.Repeat(new BitPlanes(default), steps)]));

    private static FunnelCase Named(string name) => FunnelCase.All.Single(each => each.Name == name);
}
