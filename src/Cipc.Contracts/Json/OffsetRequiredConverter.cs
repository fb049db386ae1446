using System.Text.Json;
using System.Text.Json.Serialization;

namespace Cipc;

/// <summary>Refuses a time without an offset, which System.Text.Json would read in the zone of whichever silo got it.</summary>
internal sealed class OffsetRequiredConverter : JsonConverter<DateTimeOffset>
{
    public override DateTimeOffset Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        if (reader.GetDateTime().Kind == DateTimeKind.Unspecified)
        {
            throw new JsonException("The time has no offset.");
        }

        return reader.GetDateTimeOffset();
    }

    public override void Write(Utf8JsonWriter writer, DateTimeOffset value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value);
}
