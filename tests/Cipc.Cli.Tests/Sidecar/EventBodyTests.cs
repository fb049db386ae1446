using System.Text;
using System.Text.Json;
using Cipc.Cli.Sidecar;
using Cipc.Client.Edge;
using Cipc.Core.Tests;
using CsCheck;

namespace Cipc.Cli.Tests.Sidecar;

public sealed class EventBodyTests
{
    [Theory]
    [InlineData("", "")]
    [InlineData("\uFEFF[]", "")]
    [InlineData("""[{"counter":"a","id":42},{"id":null,"at":null,"labels":null,"counter":"b"}]""", "a 42  |b   ")]
    [InlineData(
        "{\"counter\":\"a\",\"id\":\"x\"}\r\n\r\n{\"counter\":\"a\",\n\"id\":\"\\u00e9\",\"at\":\"T\"}\n", "a x  |a é  T")]
    [InlineData("""{"counter":"a","id":1,"labels":{"N":1.50,"b":true,"c":null,"d":"\ud800"}}""", "a 1 b=true\td\tn=1.50 ")]
    public void Arrays_and_lines_give_the_same_events(string body, string expected) =>
        Assert.Equal(expected, string.Join('|', Read(Encoding.UTF8.GetBytes(body))));

    [Theory]
    [InlineData("""{"counter":"a"}""", "both")]
    [InlineData("""{"id":"secret"}""", "both")]
    [InlineData("""{"counter":"a","id":"x","secret":1}""", "other than")]
    [InlineData("""{"counter":"a","id":"x","id":"secret"}""", "twice")]
    [InlineData("""{"counter":"a","id":1.5}""", "whole number")]
    [InlineData("""{"counter":7,"id":"secret"}""", "not a string")]
    [InlineData("""{"counter":"a","id":"x","labels":["secret"]}""", "not an object")]
    [InlineData("""{"counter":"a","id":"x","labels":{"page":["secret"]}}""", "an array")]
    [InlineData("""{"counter":"a","id":"x","labels":{"secret@":"x"}}""", "name")]
    [InlineData("""{"counter":"a","id":"x","labels":{"a":"secret","A":"y"}}""", "twice")]
    [InlineData("""{"counter":"a","id":"x","labels":{"a":1,"b":1,"c":1,"d":1,"e":1,"f":1,"g":1,"h":1,"i":1}}""", "limit is 8")]
    [InlineData("""["secret"]""", "not an object")]
    [InlineData("""[[{"counter":"a","id":"secret"}]]""", "not an object")]
    [InlineData("""{"counter":"a","id":"secret""", "not valid JSON")]
    public void A_bad_event_is_refused_by_its_number_without_being_quoted(string bad, string words)
    {
        byte[] body = Encoding.UTF8.GetBytes("{\"counter\":\"a\",\"id\":1}\n" + bad);

        string message = Assert.Throws<CipcException>(() => Read(body)).Message;

        Assert.Matches($"[Ee]vent 2.*Nothing was added", message);
        Assert.Contains(words, message, StringComparison.Ordinal);
        Assert.DoesNotContain("secret", message, StringComparison.Ordinal);
    }

    [Fact]
    public void Any_events_read_back_and_any_damage_to_them_is_read_or_refused()
    {
        var text = Gen.String[Gen.Char["ab\"\\ ,[{é用"], 0, 5];
        var anyEvents = Gen.Select(text, text).Array[1, 3];
        Property.Check(Gen.Select(anyEvents, Gen.Int[0, 1000], Gen.Byte), 2000, (events, offset, damage) =>
        {
            var objects = events.Select(seen => new { counter = "c", id = seen.Item1, labels = new { page = seen.Item2 } });
            byte[] body = JsonSerializer.SerializeToUtf8Bytes(objects);
            Assert.Equal(events.Select(seen => $"c {seen.Item1} page={seen.Item2} "), Read(body));

            body[offset % body.Length] = damage;
            Assert.True(Record.Exception(() => Read(body)) is null or CipcException);
        });
    }

    private static List<string> Read(byte[] body)
    {
        List<string> events = [];
        EventBody.Read(body, seen =>
            events.Add($"{seen.Counter} {Encoding.UTF8.GetString(seen.Id)} {LookupKey.Normalize(seen.Labels).Text} {seen.At}"));
        return events;
    }
}
