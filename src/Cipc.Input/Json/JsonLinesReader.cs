using System.Text.Json;

namespace Cipc.Input;

/// <summary>Reads one field from each line's JSON object.</summary>
internal sealed class JsonLinesReader(JsonField id, JsonField? time)
{
    private static readonly RecordFault NotAnObject = new("the line is not one whole JSON object, nested at most 64 deep");

    private byte[] _key = [];

    public static void Read(InputFile file, TextSample sample, InputSettings settings, RecordSink sink)
    {
        string column = settings.Column ?? throw file.Refuse(
            $"is JSON Lines. {new JsonSample(sample).DescribeFields()} Choose the identifier's field with --column.");
        var id = new JsonField(column, "--column");
        var time = sink.HasWindows && settings.TimeColumn is { } path ? new JsonField(path, "--time-column") : null;
        if (sink.HasWindows && time is null && settings.At is null && new JsonSample(sample).ObviousTime(column) is { } obvious)
        {
            throw TimeColumns.Unchosen(file, obvious);
        }

        var reader = new JsonLinesReader(id, time);
        var kind = settings.Kind ?? IdentifierKind.Text;
        bool hasObjects = false;
        LineReader.ForEachRecord(file.Text, sink, (number, line) =>
        {
            var fault = reader.Parse(Padding.Trim(line));
            hasObjects |= fault is null;
            if (fault is not null)
            {
                sink.Reject(number, fault);
            }
            else if (time is null)
            {
                sink.Add(number, id.Value, kind);
            }
            else
            {
                sink.Add(number, id.Value, kind, time.Value);
            }
        });

        // Some records may lack a field. If all do, its name is wrong.
        if (hasObjects && (!id.WasSeen || time is { WasSeen: false }))
        {
            throw file.Refuse(
                $"has no field that matches {(id.WasSeen ? "--time-column" : "--column")}. " +
                $"{new JsonSample(sample).DescribeFields()}");
        }
    }

    private RecordFault? Parse(ReadOnlySpan<byte> line)
    {
        id.Reset();
        time?.Reset();
        try
        {
            var reader = new Utf8JsonReader(line);
            if (!reader.Read() || reader.TokenType != JsonTokenType.StartObject)
            {
                return NotAnObject;
            }

            ReadMembers(ref reader, new JsonField.Step(0, true), new JsonField.Step(time is null ? JsonField.Off : 0, true));
            return reader.Read() ? NotAnObject : id.Fault ?? time?.Fault;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // The parser's own message quotes the record, so it goes no further.
            return NotAnObject;
        }
    }

    private void ReadMembers(ref Utf8JsonReader reader, JsonField.Step toId, JsonField.Step toTime)
    {
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            var key = reader.ValueSpan;
            if (reader.ValueIsEscaped)
            {
                _key = _key.Length < key.Length ? new byte[2 * key.Length] : _key;
                key = _key.AsSpan(0, reader.CopyString(_key));
            }

            var idStep = id.Follow(toId, key);
            var timeStep = time?.Follow(toTime, key) ?? toTime;
            reader.Read();
            id.Offer(idStep, ref reader);
            time?.Offer(timeStep, ref reader);
            if (reader.TokenType == JsonTokenType.StartObject
                && (idStep.Offset != JsonField.Off || timeStep.Offset != JsonField.Off))
            {
                ReadMembers(ref reader, idStep, timeStep);
            }
            else
            {
                reader.Skip();
            }
        }
    }
}
