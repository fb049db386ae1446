using CsCheck;
using Parquet;
using Parquet.Schema;

namespace Cipc.Input.Tests;

public sealed class ParquetTests
{
    private const string Uuid = "0f8fad5b-d9cb-469f-a165-70867728950";

    private static readonly byte[] Visits = Samples.Bytes("binary/duckdb-snappy.parquet");

    [Theory]
    [InlineData("user_id", "user-", "--time-column wall")]
    [InlineData("1", "user-", "--time-column instant")]
    [InlineData("Account.Id", "user-", "--time-column nanos")]
    [InlineData("number", "", "--time-column day")]
    [InlineData("real_number", "", "--time-column day")]
    [InlineData("amount", "", "--time-column wall")]
    [InlineData("uuid", Uuid, "--time-column wall")]
    public void Each_type_gives_the_bits_of_its_text(string column, string prefix, string timeFlags)
    {
        foreach (string file in new[] { "duckdb-snappy", "duckdb-zstd-v2" })
        {
            var run = new InputRun($"--column {column} {timeFlags}", WindowSize.Day);
            var result = run.Read(Stream.Null, [Samples.PathOf($"binary/{file}.parquet")]);

            Assert.Equal(Samples.TwoDays($"{prefix}1", $"{prefix}2", $"{prefix}3"), result.Bitmaps);
            Assert.Equal("Read 7 records and skipped 1 with no identifier.", result.Tally.Summary);
        }
    }

    [Theory]
    [InlineData("--time-column wall", "2026-03-01T10:00+09:00")]
    [InlineData("--time-column day --time-column clock", "2026-03-01T10:00+09:00")]
    [InlineData("--time-column instant", "2026-03-01T10:00Z")]
    public void Only_a_time_marked_as_UTC_is_not_in_the_zone_of_the_counter(string flags, string first) => Assert.Equal(
        InputRun.Window(first, "user-1"),
        new InputRun($"--column user_id {flags}", WindowSize.Hour, "Asia/Tokyo").Read(Visits).Bitmaps[0]);

    [Fact]
    public void Filters_take_any_column() =>
        Assert.Equal(InputRun.Users("user-2", "user-3"),
            new InputRun("--column user_id --where account.paid=false --where page^=/b").Bitmap(Visits));

    [Fact]
    public void Every_row_group_is_read() => Assert.Equal(
        InputRun.Users(TestUsers.Names(0, 100).Where(user => !user.EndsWith('9'))),
        new InputRun("--column user_id").Bitmap(Samples.Bytes("binary/duckdb-groups.parquet")));

    [Theory]
    [InlineData("", "is a Parquet file. Its fields are: user_id, number")]
    [InlineData("--column list --at now", "no field that matches --column")]
    [InlineData("--column huge --at now", "row 1: the identifier is a floating-point number")]
    [InlineData("--column user_id", "--time-column wall,")]
    public void What_would_be_miscounted_is_refused(string flags, string expected) =>
        Assert.Contains(expected, new InputRun(flags, WindowSize.Day).Refusal(Visits));

    [Fact]
    public void A_file_that_is_cut_short_is_refused() => Property.Check(
        Gen.Int[5, Visits.Length - 1], cases: 30,
        length => Assert.Contains("cut short", new InputRun("--column user_id").Refusal(Visits[..length])));

    [Fact]
    public void A_piped_file_without_end_is_refused_at_the_limit()
    {
        using var input = new ScriptedStream(Enumerable.Repeat(Visits, int.MaxValue));

        Assert.Equal(ErrorCodes.LimitExceeded, Assert.Throws<CipcException>(() => new InputRun().Read(input)).Code);
        Assert.InRange(input.BytesRead, InputLimits.BufferedFileBytes, InputLimits.BufferedFileBytes + 100_000);
    }

    [Fact]
    public void Random_groups_with_nulls_give_back_their_users()
    {
        var user = Any.Text(1, 4, "a", "é", "😀", "\"", ",").Null(0.3);

        Property.Check(user.Array[1, 50].Array[1, 4], cases: 20, groups =>
        {
            var result = new InputRun("--column user").Read(WriteAsync(groups).GetAwaiter().GetResult());

            string?[] users = [.. groups.SelectMany(group => group)];
            Assert.Equal(InputRun.Users(users.OfType<string>()), result.Bitmaps[0].Bitmap);
            Assert.Equal((users.Length, users.Count(each => each is null)), (result.Tally.Records, result.Tally.SkippedEmpty));
        });
    }

    private static async Task<byte[]> WriteAsync(string?[][] groups)
    {
        var field = new DataField<string>("user");
        using var file = new MemoryStream();
        await using (var writer = await ParquetWriter.CreateAsync(new ParquetSchema(field), file).ConfigureAwait(false))
        {
            foreach (string?[] users in groups)
            {
                using var group = writer.CreateRowGroup();
                await group.WriteAsync(field, users).ConfigureAwait(false);
            }
        }

        return file.ToArray();
    }
}
