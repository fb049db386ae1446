namespace Cipc.Input.Tests;

public sealed class GzipTests
{
    private static readonly byte[] First = InputRun.Gzip(string.Join('\n', TestUsers.Names(0, 40)) + "\nuser");
    private static readonly byte[] Second = InputRun.Gzip("-40\nuser-41\n");

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(7)]
    [InlineData(100_000)]
    public void Members_are_joined_however_the_bytes_arrive(int pieceBytes)
    {
        byte[] file = [.. First, .. InputRun.Gzip(""), .. Second];

        Assert.EndsWith("user-39\nuser-40\nuser-41\n", Unpack(new ScriptedStream(file.Chunk(pieceBytes))));
        Assert.Equal(TestUsers.Bitmap(0, 42), new InputRun().Bitmap(file));
    }

    [Fact]
    public void A_large_file_is_read_to_its_end() =>
        Assert.Equal(
            TestUsers.Bitmap(0, 200_000), new InputRun().Bitmap(InputRun.Gzip(string.Join('\n', TestUsers.Names(0, 200_000)))));

    [Fact]
    public void A_file_cut_anywhere_but_between_members_is_refused()
    {
        byte[] file = [.. First, .. Second];
        foreach (int length in Enumerable.Range(2, file.Length - 2).Where(length => length != First.Length))
        {
            Assert.Contains("truncated or corrupt", new InputRun("--skip-bad").Refusal(file[..length]));
        }
    }

    [Fact]
    public void A_flipped_bit_is_refused_or_changes_nothing()
    {
        byte[] file = [.. First, .. Second];
        string intact = Unpack(new MemoryStream(file));
        for (int bit = 0; bit < 8 * file.Length; bit++)
        {
            byte[] damaged = [.. file];
            damaged[bit / 8] ^= (byte)(1 << (bit % 8));
            string? text = null;

            var error = Record.Exception(() => text = Unpack(new MemoryStream(damaged)));

            Assert.True(error is CipcException || text == intact, $"Bit {bit}: {error}");
        }
    }

    [Fact]
    public void Text_appended_to_a_gzip_file_is_not_dropped_silently() =>
        Assert.Contains("truncated or corrupt", new InputRun().Refusal([.. Second, .. "user-42\n"u8]));

    private static string Unpack(Stream source)
    {
        using var reader = new StreamReader(new CheckedGzipStream(source, "file"));
        return reader.ReadToEnd();
    }
}
