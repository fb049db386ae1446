namespace Cipc.Core.Tests;

public class ShapeForecastTests
{
    [Theory]
    [InlineData(1, 15, 10_000)]
    [InlineData(1, 13, 10_000)]
    [InlineData(256, 24, 100_000)]
    public void The_forecast_is_what_simulation_finds(int bitmaps, int bits, long users)
    {
        const int runs = 4000;
        var random = new Random(1);
        var shape = new BitmapShape(bitmaps, bits);
        var drawn = Enumerable.Range(0, runs)
            .Select(_ => CipcBitmap.From(default, SyntheticBitmap.Draw(shape, users, random))).ToList();
        var trials = new Trials(users);
        drawn.ForEach(bitmap => trials.Add(bitmap.Count()));
        var forecast = ShapeForecast.For(shape, users);

        Expect.Near(forecast.RelativeError, trials.Error, forecast.RelativeError / Math.Sqrt(runs));
        Expect.Share(forecast.ChanceSaturated, drawn.Count(bitmap => bitmap.Count().Saturated), runs);
        Assert.Equal(drawn.Average(bitmap => bitmap.Bytes.Length), forecast.PackedBytes, 0.05 * forecast.PackedBytes);
    }

    [Fact]
    public void The_chance_of_saturating_many_rows_is_what_simulation_finds()
    {
        var random = new Random(2);
        var shape = new BitmapShape(16, 8);
        int saturated =
            Enumerable.Range(0, 4000).Count(_ => SyntheticBitmap.Draw(shape, 13_000, random).LevelCounts().Sum() == 128);
        Expect.Share(ShapeForecast.For(shape, 13_000).ChanceSaturated, saturated, 4000);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(1_000_000)]
    [InlineData(long.MaxValue)]
    public void Shapes_far_too_small_or_too_large_get_finite_figures(long users) =>
        Assert.All([new(1, 1), new(1, 48), new(2, 1), default, new BitmapShape(65_536, 48)], shape =>
        {
            var forecast = ShapeForecast.For(shape, users);
            Assert.InRange(forecast.RelativeError, 0, 2);
            Assert.InRange(forecast.ChanceSaturated, 0, 1);
            Assert.InRange(forecast.Anonymity.Cover, 0, 1);
            Assert.InRange(forecast.Anonymity.Leak ?? 0, 0, 64);
        });

    [Fact]
    public void A_negative_number_of_users_is_refused() =>
        Expect.Refusal(ErrorCodes.InvalidRequest, "users is -1", () => ShapeForecast.For(default, -1));
}
