namespace Cipc.Core.Tests;

public class AnonymityTests
{
    [Theory]
    [InlineData(8192, 32, 1000)]
    [InlineData(8192, 32, 50_000)]
    [InlineData(64, 4, 100)]
    [InlineData(1, 8, 100)]
    public void Cover_is_the_share_of_strangers_who_look_counted(int bitmaps, int bits, int users)
    {
        var planes = TestUsers.Bitmap(0, users, new BitmapShape(bitmaps, bits)).ToPlanes();
        ulong[] strangers = Hashes(users, 100_000);

        Assert.All(
            Hashes(0, users).Where(hash => (int)ulong.TrailingZeroCount(hash) < bits),
            hash => Assert.True(planes.Contains(hash)));
        Expect.Share(
            Anonymity.Of(planes.Shape, planes.LevelCounts(), users).Cover, strangers.Count(planes.Contains), strangers.Length);
    }

    [Theory]
    [InlineData(8192, 32, 1000, 50)]
    [InlineData(8192, 32, 50_000, 4)]
    [InlineData(64, 4, 100, 500)]
    [InlineData(1, 8, 20, 2000)]
    public void Alone_is_the_share_of_members_whose_bit_nobody_else_set(int bitmaps, int bits, int users, int runs)
    {
        var shape = new BitmapShape(bitmaps, bits);
        int alone = Enumerable.Range(0, runs).Sum(run => Hashes(run * users, users)
            .CountBy(hash => (Row: Math.BigMul(hash, (ulong)bitmaps, out _), Level: (int)ulong.TrailingZeroCount(hash)))
            .Count(cell => cell.Value == 1 && cell.Key.Level < bits));

        // Users stop being alone in pairs, which at most doubles the variance.
        double expected = Anonymity.Expected(shape, users).Alone;
        Expect.Near(expected, (double)alone / runs / users, Math.Sqrt(2 * expected * (1 - expected) / runs / users));
    }

    [Fact]
    public void Two_users_in_two_bits_match_the_formulas_by_hand()
    {
        var anonymity = Anonymity.Expected(new BitmapShape(1, 2), 2);
        Assert.Equal((0.5 * 0.75) + (0.25 * 7 / 16), anonymity.Cover, 1e-12);
        Assert.Equal((0.5 * 0.5) + (0.25 * 0.75), anonymity.Alone, 1e-12);
        Assert.Equal((0.5 * 1) + (0.25 * 2), anonymity.Leak!.Value, 1e-12);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1.00003)]
    public void A_single_user_is_alone_and_leaks_without_bound(double users)
    {
        var anonymity = Anonymity.Expected(default, users);
        Assert.Equal(1, anonymity.Alone, 1e-9);
        Assert.Null(anonymity.Leak);
    }

    [Fact]
    public void Nobody_leaks_nothing()
    {
        Assert.Equal(new Anonymity(0, 0, 0), Anonymity.Expected(default, 0));
        Assert.Equal(new Anonymity(0, 0, 0), Anonymity.Of(default, new int[32], 0));
    }

    [Fact]
    public void A_saturated_bitmap_covers_everyone_who_sets_a_bit() =>
        Assert.Equal(new Anonymity(0.875, 0, 0), Anonymity.Of(new BitmapShape(1, 3), [1, 1, 1], double.PositiveInfinity));

    private static ulong[] Hashes(int first, int count) => Batches.HashTexts(TestUsers.Names(first, count), HashPath.Fastest);
}
