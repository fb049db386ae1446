using System.Text;
using System.Text.Json;
using CsCheck;

namespace Cipc.Input.Tests;

/// <summary>Arrays, and objects that run over several lines.</summary>
public sealed class JsonDocumentTests
{
    private static readonly JsonSerializerOptions Indented = new(JsonLinesTests.Relaxed) { WriteIndented = true };

    [Theory]
    [InlineData("--column id", "[{\"id\":1},{\"id\":2}]")]
    [InlineData("--column id --format jsonl", "[\n{\"id\":1},\n{\"id\":2}\n]")]
    [InlineData("--column id", "[{\"id\":1}]\n[{\"id\":2,\"x\":-Infinity}]\n[]")]
    [InlineData("--column id", "{\n  \"id\": 1\n}\n{\n  \"id\": 2\n}\n")]
    [InlineData("--column id", "{\"id\": 1,\n \"x\": NaN}\n{\"id\": 2}")]
    [InlineData("", "[1, \"2\", null]")]
    [InlineData("", "[\n  \"1\",\n  2.0\n]\n")]
    public void Elements_and_objects_are_records(string flags, string text) =>
        Assert.Equal(InputRun.Users("1", "2"), new InputRun(flags).Bitmap(text));

    [Theory]
    [InlineData("", "[\"ann\",\"se\"]\n[\"bo\",\"no\"]", "line 2: this is neither")]
    [InlineData("--column id", "[{\"id\":1},\n\n{\"id\":x}]", "line 3: the record is not one whole JSON object")]
    [InlineData("--column id", "{\"data\":[{\"id\":1}]}", "jq -c")]
    public void What_is_not_a_sequence_of_records_is_refused(string flags, string text, string expected) =>
        Assert.Contains(expected, new InputRun(flags).Refusal(text));

    [Fact]
    public void An_array_that_is_cut_anywhere_is_refused_even_with_skip_bad()
    {
        const string text = "[{\"id\":\"a\\\"]\"}, {\"id\":[2]}, {\"id\":3}]";
        for (int length = 2; length < text.Length; length++)
        {
            Assert.Contains("Copy or export", new InputRun("--column id --skip-bad").Refusal(text[..length]));
        }
    }

    [Fact]
    public void NaN_is_no_identifier_and_stays_text_inside_a_string()
    {
        var result = new InputRun("--column id").Read("{\"id\":NaN}\n{\"id\":\"\\\"NaN\",\"a\":[Infinity,NaN]}");

        Assert.Equal((InputRun.Users("\"NaN"), 1), (result.Bitmaps[0].Bitmap, result.Tally.SkippedEmpty));
    }

    [Fact]
    public void Random_arrays_give_back_their_field_however_the_bytes_arrive()
    {
        var text = Any.Text(0, 5, "\"", "\\", "]", "}", "{", "[", ",", "é", "\n", "NaN");

        Property.Check(Gen.Select(text.Array[1, 200], Gen.Bool, Gen.Int[1, 500]), cases: 30, (texts, isIndented, pieceBytes) =>
        {
            var records = texts.Select(each => new { before = new[] { each }, id = $"u{each}u", after = new { id = each } });
            var options = isIndented ? Indented : null;
            byte[] json = Encoding.UTF8.GetBytes(JsonSerializer.Serialize(records, options));

            var result = new InputRun("--column id").Read(new ScriptedStream(json.Chunk(pieceBytes)));

            var users = InputRun.Users(records.Select(each => each.id));
            Assert.Equal((users, texts.Length), (result.Bitmaps[0].Bitmap, result.Tally.Records));
        });
    }
}
