using System.Text.Json;

namespace Cipc.Core.Tests;

public class CipcKeyTests
{
    [Fact]
    public void A_key_survives_being_written_down()
    {
        var key = CipcKey.Generate();
        Assert.Equal(key.Id, CipcKey.Parse($" {key.Reveal().ToUpperInvariant()}\r\n").Id);
        Assert.Equal(key.Id, KeyId.Parse(key.Id.ToString()));
        Assert.NotEqual(key.Id, CipcKey.Generate().Id);
        Assert.Equal(TestUsers.KeyHex, TestUsers.Key.Reveal());
    }

    [Fact]
    public void Printing_or_serializing_a_key_keeps_its_secret()
    {
        Assert.Equal("key 6e1d6207db29c3f3", TestUsers.Key.ToString());
        using var json = JsonDocument.Parse(JsonSerializer.Serialize(TestUsers.Key));
        Assert.Equal(["Id"], json.RootElement.EnumerateObject().Select(property => property.Name));
    }

    [Theory]
    [InlineData("correct horse battery staple 123")]
    [InlineData("000102030405060708090a0b0c0d0e")]
    [InlineData("000102030405060708090a0b0c0d0e0f10")]
    [InlineData("000102030405060708090a0b0c0d0e0g")]
    public void Anything_but_32_hex_digits_is_refused_without_being_repeated(string text) => Assert.DoesNotContain(
        text,
        Expect.Refusal(ErrorCodes.InvalidKey, "32 hex digits", () => CipcKey.Parse(text)).Message,
        StringComparison.Ordinal);

    [Theory]
    [InlineData(TestUsers.KeyHex)]
    [InlineData("6e1d6207db29c3f")]
    [InlineData(" e1d6207db29c3f3")]
    public void Anything_but_16_hex_digits_is_no_key_id(string text) => Assert.DoesNotContain(
        text,
        Expect.Refusal(ErrorCodes.InvalidRequest, "16 hex digits", () => KeyId.Parse(text)).Message,
        StringComparison.Ordinal);
}
