using CsCheck;

namespace Cipc.Core.Tests;

public class OverlapTests
{
    [Theory]
    [InlineData(8192, 1_000_000, 1000, 500)]
    [InlineData(8192, 1000, 1_000_000, 1000)]
    [InlineData(8192, 100_000, 100_000, 0)]
    [InlineData(8192, 100_100, 100_100, 100_000)]
    [InlineData(8192, 341, 627, 78)]
    [InlineData(8192, 1_000_000_000, 10, 5)]
    [InlineData(8192, 1_000_050, 100, 50)]
    [InlineData(8192, 100, 1_000_050, 50)]
    [InlineData(8192, 10_000_000, 100, 99)]
    [InlineData(8192, 100_000, 1, 0)]
    [InlineData(64, 10_000, 3000, 1000)]
    [InlineData(4, 1000, 1000, 100)]
    [InlineData(1, 1000, 1000, 500)]
    public void Intervals_hold_each_part_in_92_percent_of_runs(int bitmaps, long usersA, long usersB, long shared) =>
        AssertCovered(OverlapTrials.Run(new BitmapShape(bitmaps, 32), usersA, usersB, shared, 600, new Random(1)));

    [Theory]
    [InlineData(100_000, 0.060)]
    [InlineData(10_000, 0.47)]
    public void Two_sets_of_a_million_overlap_more_precisely_than_by_inclusion_exclusion(long shared, double error)
    {
        const int runs = 600;
        var trials = OverlapTrials.Run(default, 1_000_000, 1_000_000, shared, runs, new Random(2));

        AssertCovered(trials);
        Expect.Near(error, trials.Both.Error, error / Math.Sqrt(2 * runs));
        Assert.InRange(trials.Both.Error / trials.InclusionExclusion.Error, 0, 0.85);
    }

    [Fact]
    public void Small_sets_of_real_users_get_tight_intervals()
    {
        var overlap = Estimate(TestUsers.Bitmap(0, 341), TestUsers.Bitmap(263, 627));
        Assert.All([(overlap.Both, 78), (overlap.OnlyA, 263), (overlap.OnlyB, 549)], ((UserCount Count, int Truth) part) =>
        {
            Assert.InRange(part.Truth, part.Count.Low, part.Count.High!.Value);
            Assert.InRange(part.Count.High.Value - part.Count.Low, 1, 20);
        });
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1000)]
    [InlineData(100_000)]
    public void Identical_sides_share_everyone(int users)
    {
        var bitmap = TestUsers.Bitmap(0, users);
        var overlap = Estimate(bitmap, bitmap);

        Assert.Equal(bitmap.Count().Estimate, overlap.Both.Estimate);
        Assert.InRange(overlap.Both.Low, users / 2, users);
        Assert.Equal((0, 0), (overlap.OnlyA.Estimate, overlap.OnlyB.Estimate));
    }

    [Fact]
    public void An_empty_side_shares_nobody()
    {
        CipcBitmap some = TestUsers.Bitmap(0, 500), none = TestUsers.Bitmap(0, 0);
        var zero = new UserCount(0, 0, 0);

        Assert.Equal(new OverlapEstimate(zero, some.Count(), zero), Estimate(some, none));
        Assert.Equal(new OverlapEstimate(zero, zero, some.Count()), Estimate(none, some));
        Assert.Equal(new OverlapEstimate(zero, zero, zero), Estimate(none, none));
    }

    [Fact]
    public void Two_different_users_share_nobody()
    {
        var overlap = Estimate(TestUsers.Bitmap(0, 1), TestUsers.Bitmap(1, 1));
        Assert.Equal((0, 1, 1), (overlap.Both.Estimate, overlap.OnlyA.Estimate, overlap.OnlyB.Estimate));
    }

    [Fact]
    public void A_small_set_hidden_by_a_huge_one_is_not_distinguishable_from_zero()
    {
        var (a, b) = OverlapTrials.Draw(default, 1_000_000_000_000, 10, 0, new Random(4));
        var both = Overlap.Estimate(a, b).Both;
        Assert.Equal(0, both.Low);
        Assert.InRange(both.High!.Value, 10, 11);
    }

    [Fact]
    public void A_saturated_side_saturates_every_part()
    {
        var shape = new BitmapShape(16, 8);
        var overlap = Overlap.Estimate(Shapes.Full(shape), TestUsers.Bitmap(0, 40, shape).ToPlanes());

        Assert.True(
            overlap is { Both: { Saturated: true, Low: 0 }, OnlyA: { Saturated: true, Low: > 1000 }, OnlyB.Saturated: true });
    }

    [Fact]
    public void Any_two_bitmaps_give_ordered_parts_that_agree_with_each_other_and_with_the_sides() =>
        Property.Check(Gen.Select(Shapes.Any(maxRowBits: 9), Gen.Int[0, 3], Gen.Int), 4000, (shape, kind, seed) =>
        {
            var random = new Random(seed);
            long AnyPart() => Shapes.AnyUsers(random, 13) - 1;
            long shared = AnyPart();
            var (a, b) = kind == 0
                ? (Shapes.Arbitrary(shape, random), Shapes.Arbitrary(shape, random))
                : OverlapTrials.Draw(shape, shared + AnyPart(), shared + AnyPart(), shared, random);
            var (both, onlyA, onlyB) = Overlap.Estimate(a, b);

            Assert.All([both, onlyA, onlyB], Expect.Ordered);
            Assert.Equal(both, Overlap.Intersection(a, b));
            foreach (var (planes, only) in new[] { (a, onlyA), (b, onlyB) })
            {
                var side = Estimation.Count(shape, planes.LevelCounts(), Estimator.Ml);
                Assert.False(both.Estimate > side.Estimate || both.High > side.High, $"{both} exceeds {side}.");
                Assert.False(both.Low + only.High < side.Low, $"{both} and {only} cannot make up {side}.");
            }

            var split = ReturningUsers.Estimate(history: a, period: b);
            Assert.All([split.New, split.Returning], Expect.Ordered);
            Assert.Equal(split.Users.Estimate, split.New.Estimate + split.Returning.Estimate ?? split.Users.Estimate);
        });

    [Fact]
    public void With_no_history_everyone_is_new()
    {
        var period = TestUsers.Bitmap(0, 500);
        var split = ReturningUsers.Estimate(new BitPlanes(default), period.ToPlanes());
        Assert.Equal(new ReturningUsers(period.Count(), New: period.Count(), Returning: new UserCount(0, 0, 0)), split);
    }

    [Fact]
    public void Sides_of_different_shapes_are_a_callers_mistake() =>
        Assert.Throws<ArgumentException>(() => Overlap.Estimate(new BitPlanes(default), new BitPlanes(new BitmapShape(16, 8))));

    private static OverlapEstimate Estimate(CipcBitmap a, CipcBitmap b) => Overlap.Estimate(a.ToPlanes(), b.ToPlanes());

    private static void AssertCovered(OverlapTrials trials) =>
        Assert.All(
            [trials.Both, trials.OnlyA, trials.OnlyB, trials.New, trials.Returning],
            part => Assert.InRange(part.Coverage, 0.92, 1));
}
