using System.Text;
using System.Text.Json;

namespace Cipc.Input;

/// <summary>A dotted path into a record, and the value that the current record has there.</summary>
internal sealed class JsonField(string path, string flag)
{
    /// <summary>The offset into the path once a key has left it.</summary>
    public const int Off = -1;

    private readonly byte[] _path = Encoding.UTF8.GetBytes(path);
    private byte[] _value = [];
    private int _length;
    private int _matches;
    private bool _isExact;
    private RecordFault? _fault;

    /// <summary>Whether any record so far has had the path.</summary>
    public bool WasSeen { get; private set; }

    /// <summary>A string's text or a number's digits. Empty for null, and where the record lacks the path.</summary>
    public ReadOnlySpan<byte> Value => _value.AsSpan(0, _length);

    public RecordFault? Fault => _matches > 1 ? new RecordFault($"the record has the field of {flag} more than once") : _fault;

    public void Reset() => (_length, _matches, _isExact, _fault) = (0, 0, false, null);

    /// <summary>Follows a key, which may itself hold dots, in either letter case.</summary>
    public Step Follow(Step from, ReadOnlySpan<byte> key)
    {
        int end = from.Offset + key.Length;
        if (from.Offset == Off || end > _path.Length || (end < _path.Length && _path[end] != '.'))
        {
            return new Step(Off, false);
        }

        var part = _path.AsSpan(from.Offset, key.Length);
        bool isExact = part.SequenceEqual(key);
        return new Step(isExact || Ascii.EqualsIgnoreCase(part, key) ? end + 1 : Off, from.IsExact && isExact);
    }

    /// <summary>
    /// Takes the value under the reader if the step has reached the end of the path. The same letter case wins.
    /// </summary>
    public void Offer(Step step, ref Utf8JsonReader reader)
    {
        if (step.Offset <= _path.Length || (_isExact && !step.IsExact))
        {
            return;
        }

        _matches = step.IsExact == _isExact ? _matches + 1 : 1;
        (WasSeen, _isExact, _length) = (true, step.IsExact, 0);
        _value = _value.Length < reader.ValueSpan.Length ? new byte[2 * reader.ValueSpan.Length] : _value;
        _fault = reader.TokenType switch
        {
            JsonTokenType.Null => null,
            JsonTokenType.String => TakeString(ref reader),
            JsonTokenType.Number => TakeNumber(reader.ValueSpan),
            _ => new RecordFault(
                $"the field of {flag} is an object, an array or a boolean", "Give the path of a string or number"),
        };
    }

    private RecordFault? TakeString(ref Utf8JsonReader reader)
    {
        try
        {
            _length = reader.CopyString(_value);
            return null;
        }
        catch (InvalidOperationException)
        {
            return System.Text.Unicode.Utf8.IsValid(reader.ValueSpan)
                ? new RecordFault($"the field of {flag} holds half of a surrogate pair")
                : RecordFault.IllFormedText;
        }
    }

    // The digits are kept as written, however many. Data frames write 42 as 42.0 once its column has a null.
    private RecordFault? TakeNumber(ReadOnlySpan<byte> number)
    {
        if (number.ContainsAny((byte)'e', (byte)'E'))
        {
            return new RecordFault(
                $"the field of {flag} is a number with an exponent, so it may have lost digits", "Write it as a string");
        }

        number = number.Contains((byte)'.') && number.TrimEnd((byte)'0') is [.. var whole, (byte)'.'] ? whole : number;
        number.CopyTo(_value);
        _length = number.Length;
        return null;
    }

    /// <summary>How far along the path the keys so far have led, and whether all had the same letter case.</summary>
    public readonly record struct Step(int Offset, bool IsExact);
}
