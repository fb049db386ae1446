using System.Text;
using System.Text.Json;
using Cipc.Cli.Sidecar;

namespace Cipc.Cli.Tests.Servers;

public sealed class IdentifierBodyTests
{
    private const string Form = "application/x-www-form-urlencoded";

    [Theory]
    [InlineData("\uFEFF a \r\n\r\n00042\r\u00a0b\u200b", null, "a|00042|b")]
    [InlineData("[a]\n{b}", "text/plain", "[a]|{b}")]
    [InlineData(""" [42, "42", 12345678901234567890123, null, "Zo\u00eb"] """, Form, "42|42|12345678901234567890123||Zoë")]
    [InlineData("[]", "application/json; charset=utf-8", "")]
    public void Lines_and_arrays_keep_identifiers_as_text(string body, string? type, string expected) =>
        Assert.Equal(expected, string.Join('|', IdentifierBody.Parse(Encoding.UTF8.GetBytes(body), type)));

    [Theory]
    [InlineData("""{"id":"secret"}""")]
    [InlineData("""["secret", 4.0]""")]
    [InlineData("""["secret", ["x"]]""")]
    [InlineData("""["secret"] secret""")]
    [InlineData("""["secret",""")]
    [InlineData("""["secret\ud800"]""")]
    [InlineData("s\0e\0c\0r\0e\0t\0")]
    public void What_is_not_a_list_of_identifiers_is_refused_without_being_quoted(string body)
    {
        var error = Refused.With(
            ErrorCodes.InvalidIdentifier, () => IdentifierBody.Parse(Encoding.UTF8.GetBytes(body), Form), "Nothing was added");

        Assert.DoesNotContain("secret", error.ToString().Split('\n')[0], StringComparison.Ordinal);
    }

    [Fact]
    public void Any_array_reads_back_and_any_damage_to_it_is_read_or_refused()
    {
        var random = new Random(1);
        for (int run = 0; run < 2000; run++)
        {
            string[] users =
                [.. Enumerable.Range(0, random.Next(5)).Select(_ => random.GetString("ab\"\\\n ,[é用", random.Next(6)))];
            byte[] body = JsonSerializer.SerializeToUtf8Bytes(users, CipcJson.Options);
            Assert.Equal(users, IdentifierBody.Parse(body, null));

            body[random.Next(body.Length)] = (byte)random.Next(256);
            Assert.True(Record.Exception(() => IdentifierBody.Parse(body, "application/json")) is null or CipcException);
        }
    }
}
