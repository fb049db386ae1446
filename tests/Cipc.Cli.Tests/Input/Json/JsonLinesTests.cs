using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Cipc.Cli.Tests.Input;

public sealed class JsonLinesTests
{
    [Theory]
    [InlineData("""{"user":{"id":42}}""", "42")]
    [InlineData("""{"user":{"id":"42"}}""", "42")]
    [InlineData("""{"user":{"id":420.0}}""", "420")]
    [InlineData("""{"user":{"id":123456789012345678901234567890}}""", "123456789012345678901234567890")]
    [InlineData("""{"user.id":"00042"}""", "00042")]
    [InlineData("""{ "User": { "\u0049D": "Zoe\u0308" } }""", "Zoë")]
    [InlineData("""{"user":{"ID":1,"id":2,"Id":3}}""", "2")]
    [InlineData("""{"id":1,"a":[{"user":{"id":2}}],"users":{"id":3},"user":{"b":{"id":4},"id":5}}""", "5")]
    public void The_field_is_found_and_its_text_is_kept(string line, string expected) =>
        Assert.Equal(InputRun.Users(expected), new InputRun("--column user.id").Bitmap(line));

    [Fact]
    public void Null_empty_and_missing_identifiers_are_skipped_and_tallied()
    {
        var result = new InputRun("--column user.id").Read(
            "{\"user\":{\"id\":null}}\n{\"user\":{\"id\":\"\"}}\n\n{\"user\":null}\n{}\n{\"user\":{\"id\":1}}\n");

        Assert.Equal("Read 5 records and skipped 4 with no identifier.", result.Summary);
    }

    [Theory]
    [InlineData("""{"id":"secret" """, "not one whole JSON object")]
    [InlineData("""{"id":"secret"}{"id":2}""", "not one whole JSON object")]
    [InlineData("""["secret"]""", "not one whole JSON object")]
    [InlineData("""{"id":["secret"]}""", "an array")]
    [InlineData("""{"id":true}""", "a boolean")]
    [InlineData("""{"id":1.2e19}""", "exponent")]
    [InlineData("""{"id":"secret\ud800"}""", "surrogate")]
    [InlineData("""{"id":"secret","id":2}""", "more than once")]
    public void A_bad_record_is_named_by_its_line(string line, string cause)
    {
        var error = Assert.Throws<CipcException>(() => new InputRun("--column id").Read("{\"id\":1}\n" + line));

        Assert.Matches($"line 2: .*{cause}", error.Message);
        Assert.DoesNotContain("secret", error.ToString());
    }

    [Theory]
    [InlineData("")]
    [InlineData("--column uid")]
    public void Without_the_right_field_the_fields_are_listed(string flags) => Assert.Contains(
        "Its fields are: user.id, colour.", new InputRun(flags).Refusal("{\"user\":{\"id\":1},\"colour\":\"red\"}\n"));

    [Theory]
    [InlineData("{\"alice\":1}\n")]
    [InlineData("{\"alice\":{\"id\":1}}\n{\"bob\":{\"id\":1}}\n")]
    [InlineData("{\"id\":1,\"visits\":{\"alice\":1}}\n{\"id\":2,\"visits\":{\"alice\":2}}\n")]
    [InlineData("{\"id\":1,\"alice@example.com\":1}\n")]
    public void Keys_that_may_be_identifiers_are_not_listed(string text) =>
        Assert.DoesNotContain("alice", new InputRun().Refusal(text));

    [Fact]
    public void Random_documents_give_back_their_field()
    {
        var random = new Random(17);
        var relaxed = new JsonSerializerOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        JsonNode? Noise(int depth) => random.Next(depth == 0 ? 3 : 5) switch
        {
            0 => null,
            1 => random.Next(),
            2 => random.Join(0, 5, "\"", "\\", "}", "id", "\n"),
            3 => new JsonArray(Noise(depth - 1), Noise(depth - 1)),
            _ => new JsonObject { ["id"] = Noise(depth - 1), ["user"] = Noise(depth - 1) },
        };
        string[] users = [.. Enumerable.Range(0, 1000).Select(i => $"u{random.Join(0, 5, "\"", "\\", "é", "😀", "\n", "<")}{i}")];

        var lines = users.Select(user => new JsonObject
        {
            ["use"] = Noise(3),
            ["user"] = new JsonObject { ["i"] = Noise(3), ["id"] = user, ["idx"] = Noise(3) },
            ["id"] = Noise(3),
        }.ToJsonString(random.Pick(relaxed, null)));

        Assert.Equal(InputRun.Users(users), new InputRun("--column user.id").Bitmap(string.Join('\n', lines)));
    }
}
