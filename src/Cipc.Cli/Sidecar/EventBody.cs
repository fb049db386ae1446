using System.Text;
using System.Text.Json;

namespace Cipc.Cli.Sidecar;

/// <summary>One user seen once. The spans are valid only while it is being handled.</summary>
internal readonly ref struct SidecarEvent
{
    public required string Counter { get; init; }

    /// <summary>The identifier in UTF-8, which may be empty.</summary>
    public required ReadOnlySpan<byte> Id { get; init; }

    public required ReadOnlySpan<KeyValuePair<string, object?>> Labels { get; init; }

    public required string? At { get; init; }
}

/// <summary>
/// Reads the body of <c>POST /v1/events</c>: a JSON array or JSON Lines of <c>{counter, id, labels, at}</c>. It keeps no event.
/// Errors give a position, never content.
/// </summary>
internal ref struct EventBody
{
    private const string Example = """{"counter":"site","id":"alice","labels":{"page":"/cart"}}""";

    private readonly ReadOnlySpan<byte> _json;
    private readonly KeyValuePair<string, object?>[] _labels = new KeyValuePair<string, object?>[Limits.LabelsPerCounter];
    private Utf8JsonReader _reader;
    private int _number = 1;

    private EventBody(ReadOnlySpan<byte> json)
    {
        _json = json;
        _reader = new Utf8JsonReader(json, new JsonReaderOptions { AllowMultipleValues = true });
    }

    [Flags]
    private enum Members
    {
        None = 0,
        Counter = 1,
        Id = 2,
        Labels = 4,
        At = 8,
    }

    /// <summary>Calls <paramref name="take"/> for each event. An error of its own gains the event's position too.</summary>
    public static void Read(ReadOnlySpan<byte> body, Action<SidecarEvent> take)
    {
        var events = new EventBody(IdentifierBody.RequireText(body));
        try
        {
            events.ReadAll(take);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException and not ObjectDisposedException)
        {
            throw Refusal.Invalid(
                $"The body is not valid JSON, at event {events._number}. " +
                $"Send an array or lines of objects such as {Example}. Nothing was added.");
        }
        catch (CipcException error)
        {
            throw new CipcException(error.Code, $"Event {events._number}: {error.Message} Nothing was added.", error);
        }
    }

    private void ReadAll(Action<SidecarEvent> take)
    {
        while (_reader.Read())
        {
            // The events are the objects at the top, or those of an array there.
            if (_reader.CurrentDepth == 0 && _reader.TokenType is JsonTokenType.StartArray or JsonTokenType.EndArray)
            {
                continue;
            }

            ReadEvent(take);
            _number++;
        }
    }

    private void ReadEvent(Action<SidecarEvent> take)
    {
        if (_reader.TokenType != JsonTokenType.StartObject)
        {
            throw Refusal.Invalid($"It is not an object such as {Example}.");
        }

        var seen = Members.None;
        string? counter = null;
        string? at = null;
        ReadOnlySpan<byte> id = [];
        int labelCount = 0;
        while (_reader.Read() && _reader.TokenType != JsonTokenType.EndObject)
        {
            var member = ReadMemberName();
            if ((seen & member) != 0)
            {
                throw Refusal.Invalid("It has a member twice. Give each once.");
            }

            seen |= member;
            _reader.Read();
            if (member == Members.Counter)
            {
                counter = ReadText("counter");
            }
            else if (member == Members.At)
            {
                at = ReadText("at");
            }
            else if (member == Members.Labels)
            {
                labelCount = ReadLabels();
            }
            else if (!IdentifierBody.TryGetIdentifier(ref _reader, _json, out id))
            {
                throw new CipcException(ErrorCodes.InvalidIdentifier, "Its 'id' is not a string or a whole number.");
            }
        }

        if (counter is null || (seen & Members.Id) == 0)
        {
            throw Refusal.Invalid("It needs both a 'counter' and an 'id'. An 'id' of null is skipped.");
        }

        take(new SidecarEvent { Counter = counter, Id = id, Labels = _labels.AsSpan(0, labelCount), At = at });
    }

    private readonly Members ReadMemberName()
    {
        if (_reader.ValueTextEquals("counter"u8))
        {
            return Members.Counter;
        }

        if (_reader.ValueTextEquals("id"u8))
        {
            return Members.Id;
        }

        if (_reader.ValueTextEquals("labels"u8))
        {
            return Members.Labels;
        }

        if (_reader.ValueTextEquals("at"u8))
        {
            return Members.At;
        }

        throw Refusal.Invalid("It has a member other than 'counter', 'id', 'labels' and 'at'. Remove that one.");
    }

    private string? ReadText(string member)
    {
        if (_reader.TokenType is not (JsonTokenType.String or JsonTokenType.Null))
        {
            throw Refusal.Invalid($"Its '{member}' is not a string.");
        }

        return _reader.GetString();
    }

    private int ReadLabels()
    {
        if (_reader.TokenType == JsonTokenType.Null)
        {
            return 0;
        }

        if (_reader.TokenType != JsonTokenType.StartObject)
        {
            throw Refusal.Invalid("""Its 'labels' is not an object such as {"page":"/cart"}.""");
        }

        int count = 0;
        while (_reader.Read() && _reader.TokenType != JsonTokenType.EndObject)
        {
            if (count == _labels.Length)
            {
                throw Limits.Exceeded("The number of labels", count + 1, _labels.Length, "Use fewer.");
            }

            string name = LabelName.Parse(_reader.GetString());
            foreach (var earlier in _labels.AsSpan(0, count))
            {
                if (earlier.Key == name)
                {
                    throw Refusal.Invalid($"The label '{name}' is given twice. Give each label one value.");
                }
            }

            _reader.Read();
            _labels[count++] = new(name, ReadLabelValue(name));
        }

        return count;
    }

    /// <summary>A number or a truth value counts as it is written.</summary>
    private string? ReadLabelValue(string name)
    {
        if (_reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray)
        {
            throw Refusal.Invalid($"The label '{name}' has an object or an array as its value. Give it a string.");
        }

        try
        {
            bool isText = _reader.TokenType is JsonTokenType.String or JsonTokenType.Null;
            return isText ? _reader.GetString() : Encoding.ASCII.GetString(_reader.ValueSpan);
        }
        catch (InvalidOperationException)
        {
            return LabelValue.IllFormed;
        }
    }
}
