using System.Text;

namespace Cipc.Input.Tests;

public sealed class EncodingTests
{
    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16be", true)]
    [InlineData("utf-16be", false)]
    [InlineData("utf-32", true)]
    [InlineData("utf-32be", true)]
    public void Unicode_needs_no_flag_and_ignores_a_wrong_one(string name, bool withMark)
    {
        string[] users = [.. Enumerable.Range(0, 9000).Select(i => $"Zoë😀{i}")];
        byte[] file = Encoding.GetEncoding(name).GetBytes((withMark ? "\uFEFF" : "") + string.Join("\r\n", users));

        Assert.Equal(InputRun.Users(users), new InputRun().Bitmap(file));
        Assert.Equal(InputRun.Users(users), new InputRun("--encoding cp1251").Bitmap(file));
    }

    [Theory]
    [InlineData("windows-1252", "Zoë€")]
    [InlineData("cp1251", "Зоя")]
    [InlineData("Latin-1", "Zoë")]
    [InlineData("shift_jis", "表太郎")]
    [InlineData("936", "小明")]
    public void A_code_page_is_refused_until_it_is_named(string name, string user)
    {
        byte[] file = TextEncodings.Find(name).GetBytes($"ann\n{user}\n");

        Assert.Matches("line 2: .*--encoding", new InputRun().Refusal(file));
        Assert.Equal(InputRun.Users("ann", user), new InputRun($"--encoding {name}").Bitmap(file));
    }

    [Fact]
    public void Half_a_surrogate_pair_or_half_a_character_is_a_bad_record()
    {
        byte[] start = Encoding.Unicode.GetBytes("\uFEFFann\nbo");

        Assert.Contains(
            "line 2: the identifier is not valid text", new InputRun().Refusal([.. start, 0x00, 0xD8, (byte)'\n', 0]));
        Assert.Contains("line 2: the identifier is not valid text", new InputRun().Refusal([.. start, (byte)'b']));
    }

    [Theory]
    [InlineData("id,name\n7,Zoë\n")]
    [InlineData("id  name\n7   Zoë\n")]
    [InlineData("{\"id\":7,\"name\":\"Zoë\"}\n")]
    public void Ill_formed_text_in_another_column_does_no_harm(string text) =>
        Assert.Equal(InputRun.Users("7"), new InputRun("--column id").Bitmap(Encoding.Latin1.GetBytes(text)));

    [Theory]
    [InlineData("PK\u0003\u0004....xl/workbook.xml", "workbook. Export it as CSV")]
    [InlineData("PK\u0003\u0004....users.txt", "zip archive")]
    [InlineData("\u00D0\u00CF\u0011\u00E0", "Excel workbook")]
    [InlineData("(\u00B5/\u00FD", "zstd")]
    [InlineData("BZh91AY&SY", "bzip2")]
    [InlineData("PAR1\u0015", "Parquet")]
    [InlineData("CIPC\u0001\u0001", "cipc inspect")]
    public void A_known_binary_file_is_named(string bytes, string expected) =>
        Assert.Contains(expected, new InputRun("--format lines --skip-bad").Refusal(Encoding.Latin1.GetBytes(bytes)));

    [Fact]
    public void Random_bytes_are_a_binary_file()
    {
        byte[] file = new byte[3000];
        new Random(1).NextBytes(file);

        Assert.Contains("is a binary file", new InputRun("--skip-bad").Refusal(file));
    }
}
