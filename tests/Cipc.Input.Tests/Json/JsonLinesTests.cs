using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using CsCheck;

namespace Cipc.Input.Tests;

public sealed class JsonLinesTests
{
    internal static readonly JsonSerializerOptions Relaxed = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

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

        Assert.Equal("Read 5 records and skipped 4 with no identifier.", result.Tally.Summary);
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
        var user = Any.Text(0, 5, "\"", "\\", "é", "😀", "\n", "<").Select(text => $"u{text}7");
        var record = Gen.Select(user, Noise(3).Array[4], Gen.Bool);

        Property.Check(record.Array[1, 50], cases: 40, records =>
        {
            var lines = records.Select(each =>
            {
                var (id, noise, isRelaxed) = each;
                var inner = new JsonObject { ["i"] = noise[0]?.DeepClone(), ["id"] = id, ["idx"] = noise[1]?.DeepClone() };
                var outer = new JsonObject { ["use"] = noise[2]?.DeepClone(), ["user"] = inner, ["id"] = noise[3]?.DeepClone() };
                return outer.ToJsonString(isRelaxed ? Relaxed : null);
            });

            var bitmap = new InputRun("--column user.id").Bitmap(string.Join('\n', lines));

            Assert.Equal(InputRun.Users(records.Select(each => each.Item1)), bitmap);
        });
    }

    [Fact]
    public void Fields_whose_names_differ_only_in_case_can_be_joined()
    {
        const string text = "{\"id\":\"a\",\"ID\":\"x\"}\n{\"id\":\"a\",\"ID\":\"y\"}\n";

        Assert.Equal(2, new InputRun("--column id --column ID").Bitmap(text).Count().Estimate);
        Assert.Contains("has people in", new InputRun("--column id --label page=ID").Refusal("{\"id\":\"a\"}\n"));
    }

    [Fact]
    public void A_huge_key_over_many_others_takes_little_memory()
    {
        string children = string.Join(',', Enumerable.Range(0, 2000).Select(i => $"\"k{i}\":1"));
        string text = $"{{\"user\":\"ann\",\"{new string('x', 30_000)}\":{{{children}}}}}\n";
        long before = GC.GetAllocatedBytesForCurrentThread();

        Assert.Equal(InputRun.Users("ann"), new InputRun("--column user", WindowSize.Day).Bitmap(text));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 40_000_000);
    }

    // Values of any kind, with keys and text that resemble the path.
    private static Gen<JsonNode?> Noise(int depth)
    {
        var leaf = Gen.OneOf(
            Gen.Const((JsonNode?)null),
            Gen.Int.Select(number => (JsonNode?)number),
            Any.Text(0, 5, "\"", "\\", "}", "id", "\n").Select(text => (JsonNode?)text));
        if (depth == 0)
        {
            return leaf;
        }

        var inner = Noise(depth - 1);
        return Gen.OneOf(
            leaf,
            Gen.Select(inner, inner, (first, second) => (JsonNode?)new JsonArray(first, second)),
            Gen.Select(inner, inner, (first, second) => (JsonNode?)new JsonObject { ["id"] = first, ["user"] = second }));
    }
}
